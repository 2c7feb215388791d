/** The `messages` view on one thread: it picks the sends, receives, spawns and exits that match, and shows them. */
import type { Capturer } from '../capture/capture.js'
import { now } from '../probe/memory.js'
import { type CompiledClause, FAILED, type TraceFlag } from '../query/matcher.js'
import { TRAFFIC_PARAMS, type TrafficType } from '../query/traffic.js'
import type { Trace } from '../session/plan.js'
import { observeTraffic } from '../sources/messages.js'
import { currentToken, enterToken } from '../sources/token.js'
import type { Ending, Endpoint, Message, Offspring, TrafficObserver } from '../sources/traffic.js'
import { callers, MAX_STACK_FRAMES } from './call-sites.js'
import { BLANK, type EventWriter, type Form, MAX_FORMS } from './event-writer.js'
import { callOf, type Match, type Rule, unlessBusy } from './filter.js'
import type { ThreadFlags } from './flags.js'
import { siteFields } from './shown-calls.js'
import { tokenLabel } from './tokens.js'

const { stringify } = JSON
/** Of a broadcast channel. */
const MAX_NAME = 200

export interface MessageSetting {
  writer: EventWriter
  capturer: Capturer
  flags: ThreadFlags
  root: string
  /** The `snapshot` action. */
  save(): void
  /** `needsToken` is false for the rules that set a token, which flags and the session's token do not hold back. */
  rulesOf(trace: Trace, params: string[], flag: TraceFlag, needsToken: boolean): Rule[]
}

/** The rules for one type of event, by what they do. */
interface Rules {
  shown: Rule[]
  switching: Rule[]
  saving: Rule[]
  /** None has to look into the event. */
  arePlain: boolean
}

const endpointJson = ({ pid, thread }: Endpoint): string => `{"pid":${pid},"thread":${thread}}`

function tokenField(): string {
  const token = currentToken()
  return token === undefined ? '' : `,"token":${stringify(token)}`
}

function firstMatch(rules: Rule[], args: unknown[]): Match | undefined {
  for (let index = 0; index < rules.length; index++) {
    const rule = rules[index]
    const call = callOf(undefined, args)
    if (rule.isOpen?.() !== false && rule.clause.atEntry(call)) return { rule, call }
  }
  return undefined
}

interface KnownForm {
  series: string
  form: Form
  peerThread: number | null
}

/** The start of the JSON of one type of message. */
class Heading {
  private readonly forms = new Map<string, KnownForm>()
  private last: KnownForm | undefined

  constructor(private readonly start: string) {}

  of(message: Message): string {
    return this.withStamp(message, message.number === 0 ? 'null' : `"${message.series}${message.number}"`)
  }

  /** For a message with a stamp. Within a series all else is fixed, but for the thread that holds the other end. */
  formOf(message: Message, trace: Trace): Form {
    const { series, peer } = message
    const known = series === this.last?.series ? this.last : this.forms.get(series)
    this.last = known
    if (known?.form.trace === trace && known.peerThread === peer.thread) return known.form
    if (this.forms.size === MAX_FORMS) this.forms.clear()
    const form = { trace, fields: this.withStamp(message, `"${series}${BLANK}"`), slot: 0 }
    this.forms.set(series, { series, form, peerThread: peer.thread })
    this.last = undefined
    return form
  }

  private withStamp({ channel, name, peer }: Message, stamp: string): string {
    const named = name === undefined ? '' : `,"name":${stringify(name.slice(0, MAX_NAME))}`
    return `${this.start}${endpointJson(peer)},"channel":"${channel}"${named},"stamp":${stamp}`
  }
}

const argsOf = ({ peer, channel, name, payload }: Message): unknown[] => [
  { pid: peer.pid, thread: peer.thread, channel, name },
  payload,
]

export class ShownMessages implements TrafficObserver {
  readonly exited?: (ending: Ending) => void
  readonly close: () => void
  private readonly rules: Record<TrafficType, Rules>
  private readonly tokenRules: Rule[]
  /** Whether only a message's token has a say in what happens to it. A change of plan makes a new observer. */
  private readonly isUnconditional: boolean
  private readonly sends = new Heading('"type":"send","to":')
  private readonly receives = new Heading('"type":"receive","from":')

  constructor(
    traces: Trace[],
    private readonly setting: MessageSetting,
  ) {
    const compile = (type: TrafficType, needsToken: boolean): Rule[] =>
      traces
        .filter(({ query }) => query.function === type || query.function === '*')
        .flatMap((trace) =>
          setting.rulesOf(trace, TRAFFIC_PARAMS[type], type === 'exit' ? 'spawn' : type, needsToken),
        )
    const rulesFor = (type: TrafficType): Rules => {
      const shown = compile(type, true)
      return {
        shown,
        switching: shown.filter(({ clause }) => clause.switches.length > 0),
        saving: shown.filter(({ clause }) => clause.snapshot),
        arePlain: shown.every(({ trace }) => !trace.query.spec && !trace.contents),
      }
    }
    this.rules = {
      send: rulesFor('send'),
      receive: rulesFor('receive'),
      spawn: rulesFor('spawn'),
      exit: rulesFor('exit'),
    }
    this.tokenRules = compile('receive', false).filter(({ clause }) => clause.token)
    this.isUnconditional =
      this.tokenRules.length === 0 && !setting.flags.areInUse && !traces.some(({ query }) => query.within)
    // Watching exits puts more hooks on, so it is asked for only when needed.
    if (this.rules.exit.shown.length > 0) this.exited = (ending) => this.showExit(ending)
    this.close = observeTraffic(this)
  }

  sent(message: Message): void {
    this.showMessage(this.rules.send, this.sends, message)
  }

  received(message: Message): (() => void) | undefined {
    const restore = this.tokenRules.length > 0 ? this.setToken(message) : undefined
    this.showMessage(this.rules.receive, this.receives, message)
    return restore
  }

  spawned({ child, what }: Offspring): void {
    const fields = () => `"type":"spawn","child":${endpointJson(child)},"what":${stringify(what)}`
    this.show(this.rules.spawn, [child, what], now(), fields)
  }

  private showExit({ child, reason, code, signal, error }: Ending): void {
    this.show(this.rules.exit, [child, { reason, code, signal, error }], now(), () => {
      const how = `"reason":"${reason}","code":${stringify(code ?? null)},"signal":${stringify(signal ?? null)}`
      const thrown = reason === 'error' ? `,"error":${this.setting.capturer.value(error)}` : ''
      return `"type":"exit","child":${endpointJson(child)},${how}${thrown}`
    })
  }

  private showMessage(rules: Rules, heading: Heading, message: Message): void {
    if (!rules.arePlain) {
      this.showWithCare(rules, heading, message)
      return
    }
    const { writer } = this.setting
    for (let index = 0; index < rules.shown.length; index++) {
      const { trace, isOpen } = rules.shown[index]
      if (isOpen?.() === false) continue
      if (!writer.admits(trace)) return
      const { ticks, number, shortcut, peer } = message
      const token = tokenField()
      if (number === 0 || token !== '') {
        writer.publish(trace, ticks, heading.of(message) + token)
        return
      }
      const form = heading.formOf(message, trace)
      writer.publishForm(form, ticks, number)
      if (shortcut && this.isUnconditional) writer.offer(form, shortcut, peer.thread)
      return
    }
  }

  /** Apart from `showMessage`, which would otherwise allocate for this closure on every call. */
  private showWithCare(rules: Rules, heading: Heading, message: Message): void {
    this.show(rules, argsOf(message), message.ticks, ({ contents }) =>
      contents
        ? `${heading.of(message)},"contents":${this.setting.capturer.value(message.payload)}`
        : heading.of(message),
    )
  }

  private show(rules: Rules, args: unknown[], ticks: number, fields: (trace: Trace) => string): void {
    const { flags, save } = this.setting
    unlessBusy(() => {
      const switching = firstMatch(rules.switching, args)
      if (switching) flags.flip(switching.rule.clause.switches)
      const match = firstMatch(rules.shown, args)
      if (match !== undefined) this.write(match, ticks, fields)
      if (firstMatch(rules.saving, args)) save()
    })
  }

  private write(
    { rule: { trace, clause }, call }: Match,
    ticks: number,
    fields: (trace: Trace) => string,
  ): void {
    if (clause.silent) return
    const value = clause.message === undefined ? FAILED : clause.message.evaluate(call)
    if (value === false) return
    this.setting.writer.write(
      trace,
      ticks,
      () => fields(trace) + tokenField() + this.actionFields(clause, value),
    )
  }

  private actionFields({ message, shows }: CompiledClause, value: unknown): string {
    const { capturer, root } = this.setting
    const said =
      value === FAILED || value === true ? '' : `,"message":${capturer.value(value, message?.names)}`
    if (!shows.caller && !shows.stack) return said
    const frames = callers(MAX_STACK_FRAMES, true, root)
    // Node's own `postMessage` or `fork` is not the caller.
    const first = frames.findIndex(({ module }) => !module.startsWith('node:'))
    return said + siteFields(shows, first < 0 ? [] : frames.slice(first))
  }

  /** For the program's handlers of this message, and all that they start. */
  private setToken(message: Message): (() => void) | undefined {
    const label = unlessBusy(() => {
      const match = firstMatch(this.tokenRules, argsOf(message))
      return match && tokenLabel('receive', match, this.setting.capturer)
    })
    if (label === undefined) return undefined
    const interrupted = currentToken()
    enterToken(label)
    return () => enterToken(interrupted)
  }
}
