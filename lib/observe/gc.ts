/** One trace session's `gc` traces on this thread: what counts as a message, and which identity each has. */
import { types } from 'node:util'
import { threadId } from 'node:worker_threads'
import type { Capturer } from '../capture/capture.js'
import type { FunctionKind } from '../probe/contract.js'
import { asOwnWork } from '../probe/own-work.js'
import { type Call, type CompiledClause, type CompiledExpression, FAILED } from '../query/matcher.js'
import { isForArrivals, type Trace } from '../session/plan.js'
import type { Label } from '../session/snapshot.js'
import { type Arrival, watchArrivals } from '../sources/gc/arrivals.js'
import { Context } from '../sources/gc/context.js'
import { identifierAt } from '../sources/gc/identifiers.js'
import type { Key } from '../sources/gc/labels.js'
import { type Account, Ledger } from '../sources/gc/ledger.js'
import { Pacer } from '../sources/gc/pacer.js'
import { callOf, type Match, type Sink, WatchedCall } from './filter.js'

export interface GcHost {
  capturer: Capturer
  compile(trace: Trace, params: string[]): CompiledClause[]
  /** Whether a message that arrives now is traced, as flags and tokens decide. */
  isOpen(): boolean
  /** The share of the thread's time that `sample` may spend. There is none under other policies. */
  budget: number | undefined
}

const ARRIVAL_NAMES = ['message', 'request']
const { imul } = Math
const { then } = Promise.prototype

const isHere = ({ view, gc }: Trace): boolean => view === 'gc' && (gc?.thread ?? threadId) === threadId

export class GcTraces {
  private readonly ledger: Ledger
  private readonly context: Context
  /** By trace: how many messages it has seen, and which of the present N it takes. */
  private readonly turns = new Map<number, { seen: number; chosen: number }>()
  /** Not Math.random, whose sequence is the program's. */
  private random = 1
  private isOn = false
  private pacer: Pacer | undefined
  private arrivals: { trace: number; unwatch(): void } | undefined

  constructor(
    session: number,
    private readonly host: GcHost,
  ) {
    this.ledger = new Ledger(session)
    this.context = new Context(this.ledger, () => this.pacer?.review())
  }

  /** `armed` are all the traces that are in force. */
  follow(armed: Trace[]): void {
    const traces = armed.filter(isHere)
    // An arrival can have only one identity, so the latest trace decides.
    const arriving = traces.filter(isForArrivals).at(-1)
    if (arriving?.id !== this.arrivals?.trace) {
      this.arrivals?.unwatch()
      this.arrivals = arriving && { trace: arriving.id, unwatch: this.watch(arriving) }
    }
    if (this.isOn === traces.length > 0) return
    this.isOn = !this.isOn
    const { budget } = this.host
    // Half, since timing may have the whole of it too.
    this.pacer =
      this.isOn && budget !== undefined ? new Pacer(this.ledger, this.context, budget / 2) : undefined
    for (const part of [this.context, this.ledger]) {
      if (this.isOn) part.start()
      else part.stop()
    }
  }

  /** For a function whose calls are messages. Those cannot wait for exit values, so none is deferred. */
  sink({ module, name }: Label, kind: FunctionKind): Sink {
    return {
      begin: (match) => {
        const { trace, clause } = match.rule
        if (clause.silent || !isHere(trace)) return undefined
        const turn = this.turnOf(trace)
        if (turn === 'counted') return undefined
        const { call } = match
        const key =
          turn === 'followed'
            ? this.keyOf(trace, clause.by, call, call.args, () => `${module}:${name}`)
            : undefined
        const account = this.ledger.begin(key)
        return new MessageCall(this.ledger, account, kind, match).token()
      },
      defer: () => undefined,
    }
  }

  close(): void {
    this.follow([])
    this.ledger.close()
  }

  private watch(trace: Trace): () => void {
    const [{ by }] = this.host.compile(trace, ARRIVAL_NAMES)
    // An expression about requests says nothing of a worker's message, which keeps its default identity.
    const expression = JSON.stringify(trace.by?.expression ?? null)
    const named = ARRIVAL_NAMES.filter((name) => expression.includes(`["param","${name}"]`))
    const begin = ({ name, value, describe }: Arrival): Account | undefined => {
      if (!this.host.isOpen()) return undefined
      const turn = this.turnOf(trace)
      if (turn !== 'followed') return turn === 'counted' ? undefined : this.ledger.begin(undefined)
      const call = callOf(undefined, name === 'message' ? [value, undefined] : [undefined, value])
      const applies = named.length === 0 || named.includes(name)
      return this.ledger.begin(this.keyOf(trace, applies ? by : undefined, call, [value], describe))
    }
    return watchArrivals(this.ledger, this.context, (arrival) => asOwnWork(() => begin(arrival)))
  }

  /** What becomes of a message that begins now. One that is only counted has been, and gets no account. */
  private turnOf(trace: Trace): 'followed' | 'unsampled' | 'counted' {
    if ((this.pacer?.admits() ?? true) && this.takes(trace)) return 'followed'
    if (!this.pacer?.isResting) return 'unsampled'
    this.ledger.passOver()
    return 'counted'
  }

  private keyOf(
    trace: Trace,
    by: CompiledExpression | undefined,
    call: Call,
    args: unknown[],
    describe: () => string,
  ): Key {
    const identifier = trace.gc?.identifier
    const value =
      identifier === undefined ? (by ? by.evaluate(call) : describe()) : identify(identifier, args)
    return value === FAILED ? { keyKind: 'failed' } : this.host.capturer.key(value, by?.names ?? [])
  }

  /** One of every N, at random: a fixed one could fall in step with the traffic. */
  private takes({ id, gc }: Trace): boolean {
    const every = gc?.sample ?? 1
    if (every <= 1) return true
    const turn = this.turns.get(id) ?? { seen: 0, chosen: 0 }
    this.turns.set(id, turn)
    const place = turn.seen++ % every
    if (place === 0) {
      this.random = (imul(this.random, 747796405) + 12345) >>> 0
      turn.chosen = ((this.random / 2 ** 32) * every) | 0
    }
    return place === turn.chosen
  }
}

function identify(identifier: number, args: unknown[]): unknown {
  try {
    const value = identifierAt(identifier)?.(...args)
    if (!types.isPromise(value)) return value
    // An async function throws by rejecting, which must not end the program either.
    then.call(value, undefined, () => {})
  } catch {
    // It is counted as failed.
  }
  return FAILED
}

/** Whatever the call starts while it runs is charged to it, until its result is known. */
class MessageCall extends WatchedCall {
  private interrupted: Account | undefined

  constructor(
    private readonly ledger: Ledger,
    private readonly account: Account,
    kind: FunctionKind,
    match: Match,
  ) {
    super(kind, [match])
    this.resumed()
  }

  protected override resumed(): void {
    this.interrupted = this.ledger.current
    this.ledger.switchTo(this.account)
  }

  protected override paused(): void {
    this.ledger.switchTo(this.interrupted)
  }

  protected matched(): void {}

  protected override over(): void {
    this.ledger.end(this.account)
  }
}
