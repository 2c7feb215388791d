import { threadId } from 'node:worker_threads'
import { calibrate } from '../probe/calibrate.js'
import type { Handler } from '../probe/contract.js'
import { handlerFor } from '../probe/handlers.js'
import { native } from '../probe/native.js'
import type { Probe, ProbeGroup } from '../probe/probe.js'
import { MAX_TAPS, Tap, type TapKind } from '../probe/tap.js'
import type { WrappedGroup } from '../probe/wrapped-group.js'
import { matchesFunction, matchesModule, moduleName } from '../query/match.js'
import { warn } from '../warn.js'
import { Matches } from './matches.js'
import { includesThread, type SharedPlan, type Trace, type View, WRAPPED } from './plan.js'
import type { Label, Note } from './snapshot.js'
import { UnwovenModules } from './unwoven.js'
import { groupForProperty } from './wrap.js'

/** A tap outlives its handler, so that figures are kept while the trace session is paused. */
interface Attachment {
  tap: Tap
  handler: Handler | undefined
  /** The traces that `handler` was built for, so that it is replaced only when they change. */
  variant: string
}

type Attachments = Map<Probe, Map<View, Attachment>>

/** One trace session's hold on this thread's probes. */
export class ArmedSession {
  private readonly groups = new Map<ProbeGroup, Attachments>()
  private readonly matches = new Matches()
  private readonly unwoven = new UnwovenModules((text) => this.warn(text))
  private readonly adopted = new Map<number, WrappedGroup>()
  private traces: Trace[] = []
  private armed = false
  private root = ''
  private calibrated = false

  constructor(private readonly id: number) {}

  /** Whether it takes time stamps on this thread. */
  get isTiming(): boolean {
    return this.armed && this.traces.some(({ view }) => view !== 'count')
  }

  follow(plan: SharedPlan, woven: ProbeGroup[]): void {
    this.traces = includesThread(plan.threads, threadId) ? plan.traces : []
    this.armed = !plan.paused
    this.root = plan.root
    const wrapped = this.traces.flatMap(({ query }) => this.unwoven.find(query))
    for (const group of new Set([...woven, ...wrapped, ...this.groups.keys()])) this.apply(group)
  }

  /** Takes on a property that no search would find, for the trace with this id. Returns its name. */
  adopt(object: object, key: PropertyKey, traceId: number): string {
    const known = [...this.adopted.values()].find(({ probes: [{ places }] }) => {
      return places[0].object === object && places[0].key === (typeof key === 'number' ? String(key) : key)
    })
    const onRefusal = (text: string): void => {
      this.warn(text)
      warn(text)
    }
    const group = known ?? groupForProperty(object, key, onRefusal)
    this.adopted.set(traceId, group)
    if (!known) this.groups.set(group, new Map())
    return group.probes[0].info.name
  }

  /** Brings one group in line with the plan. */
  apply(group: ProbeGroup): void {
    const candidates = this.traces.filter(({ id, wraps }) => !wraps || this.adopted.get(id) === group)
    const files = new Map(
      group.paths.map((path) => [path, candidates.filter(({ query }) => matchesModule(query.module, path))]),
    )
    if (!this.groups.has(group) && [...files.values()].every((traces) => traces.length === 0)) return
    const attachments: Attachments = this.groups.get(group) ?? new Map()
    const modules = new Map(group.paths.map((path) => [path, moduleName(path, this.root)]))
    this.groups.set(group, attachments)

    let changed = false
    for (const probe of group.probes) {
      const { name, line, column, params } = probe.info
      const traces = (files.get(probe.path) ?? []).filter(({ query }) =>
        matchesFunction(query, name, params.length),
      )
      for (const view of new Set([
        ...traces.map(({ view }) => view),
        ...(attachments.get(probe)?.keys() ?? []),
      ])) {
        const label = {
          view,
          module: modules.get(probe.path) as string,
          name,
          line,
          column,
          wrapped: group.wrapped,
        }
        const wanted = traces.filter((trace) => trace.view === view)
        this.matches.add(label, wanted)
        const attachment = attachments.get(probe)?.get(view) ?? this.attach(attachments, probe, label)
        if (attachment !== undefined && rearm(probe, attachment, this.armed ? wanted : [])) changed = true
      }
    }
    if (changed) group.commit()
    for (const note of this.matches.takeNotes()) {
      this.note(`${note.view} ${note.module} ${note.functions} ${note.traces}`, note)
      if (group.wrapped) this.warnOfWrapping(note.module)
    }
  }

  close(): void {
    for (const [group, attachments] of this.groups) {
      for (const [probe, views] of attachments) {
        for (const attachment of views.values()) {
          rearm(probe, attachment, [])
          attachment.tap.close()
        }
      }
      if (attachments.size > 0) group.commit()
    }
  }

  warn(text: string): void {
    this.note(text, { type: 'warning', text })
  }

  private warnOfWrapping(module: string): void {
    if (module === WRAPPED) return
    const reason = module.startsWith('node:') ? 'is built in' : 'was loaded without probes'
    this.warn(
      `${module} ${reason}, so it could only be wrapped: calls from within it, and through references taken earlier, are not seen`,
    )
  }

  private attach(attachments: Attachments, probe: Probe, label: Label): Attachment | undefined {
    const tap = Tap.open(this.id, label.view as TapKind, label)
    if (tap === undefined) {
      this.warn(`a thread can trace at most ${MAX_TAPS} functions over all views; the rest are left out`)
      return undefined
    }
    if (label.view === 'time' && !this.calibrated) {
      this.calibrated = true
      this.note(`cost ${threadId}`, { type: 'probeCost', thread: threadId, ns: calibrate() })
    }
    const attachment: Attachment = { tap, handler: undefined, variant: '' }
    attachments.set(probe, (attachments.get(probe) ?? new Map()).set(label.view, attachment))
    return attachment
  }

  private note(key: string, note: Note): void {
    native.note(this.id, key, JSON.stringify(note))
  }
}

/** Gives a probe the handler that these traces call for, or none. Returns whether that was a change. */
function rearm(probe: Probe, attachment: Attachment, traces: Trace[]): boolean {
  const variant = traces.map(({ id }) => id).join()
  if (variant === attachment.variant) return false
  if (attachment.handler !== undefined) probe.handlers.delete(attachment.handler)
  const recursive = traces.some((trace) => trace.recursive)
  attachment.variant = variant
  attachment.handler = traces.length > 0 ? handlerFor(attachment.tap, probe.info.kind, recursive) : undefined
  if (attachment.handler !== undefined) probe.handlers.add(attachment.handler)
  return true
}
