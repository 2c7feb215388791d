import { threadId } from 'node:worker_threads'
import { calibrate } from '../probe/calibrate.js'
import type { Handler } from '../probe/contract.js'
import { handlerFor } from '../probe/handlers.js'
import { native } from '../probe/native.js'
import type { Probe, ProbeGroup } from '../probe/probe.js'
import { MAX_TAPS, Tap } from '../probe/tap.js'
import { matchesFunction, matchesModule, moduleName } from '../query/match.js'
import { includesThread, type SharedPlan, type Trace, type View } from './plan.js'
import type { Label, Note } from './snapshot.js'

/** A tap outlives its handler, so that figures are kept while the trace session is paused. */
interface Attachment {
  tap: Tap
  handler: Handler | undefined
  /** What `handler` was built for, so that it is replaced only when that changes. */
  variant: string
}

type Attachments = Map<Probe, Map<View, Attachment>>

/** One trace session's hold on this thread's probes. */
export class ArmedSession {
  private readonly groups = new Map<ProbeGroup, Attachments>()
  private traces: Trace[] = []
  private armed = false
  private root = ''

  constructor(private readonly id: number) {}

  /** Whether it takes time stamps on this thread. */
  get isTiming(): boolean {
    return this.armed && this.traces.some(({ view }) => view !== 'count')
  }

  follow(plan: SharedPlan, groups: Iterable<ProbeGroup>): void {
    this.traces = includesThread(plan.threads, threadId) ? plan.traces : []
    this.armed = !plan.paused
    this.root = plan.root
    for (const group of new Set([...groups, ...this.groups.keys()])) this.apply(group)
  }

  /** Brings one group in line with the plan. */
  apply(group: ProbeGroup): void {
    const tracesByPath = new Map(
      group.paths.map((path) => [path, this.traces.filter(({ query }) => matchesModule(query.module, path))]),
    )
    if (!this.groups.has(group) && [...tracesByPath.values()].every((traces) => traces.length === 0)) return
    const attachments: Attachments = this.groups.get(group) ?? new Map()
    this.groups.set(group, attachments)

    const matches = new Matches()
    const modules = new Map(group.paths.map((path) => [path, moduleName(path, this.root)]))
    let changed = false
    for (const probe of group.probes) {
      const { name, params } = probe.info
      const module = modules.get(probe.path) as string
      const traces = tracesByPath
        .get(probe.path)
        ?.filter(({ query }) => matchesFunction(query, name, params.length))
      const views = new Set([
        ...(traces ?? []).map(({ view }) => view),
        ...(attachments.get(probe)?.keys() ?? []),
      ])
      for (const view of views) {
        const wanted = traces?.filter((trace) => trace.view === view) ?? []
        matches.add(view, module, wanted)
        const attachment = attachments.get(probe)?.get(view) ?? this.attach(attachments, probe, view, module)
        if (attachment !== undefined && rearm(probe, attachment, this.armed ? wanted : [])) changed = true
      }
    }
    if (changed) group.commit()
    for (const note of matches.notes.values()) this.note(`${note.view} ${note.module} ${threadId}`, note)
  }

  close(): void {
    for (const [group, attachments] of this.groups) {
      for (const [probe, views] of attachments) {
        for (const attachment of views.values()) {
          rearm(probe, attachment, [])
          attachment.tap.close()
        }
      }
      group.commit()
    }
  }

  warn(text: string): void {
    this.note(text, { type: 'warning', text })
  }

  private attach(attachments: Attachments, probe: Probe, view: View, module: string): Attachment | undefined {
    const { name, line, column } = probe.info
    const label: Label = { view, module, name, line, column }
    const tap = Tap.open(this.id, view, label)
    if (tap === undefined) {
      this.warn(`a thread can trace at most ${MAX_TAPS} functions over all views; the rest are left out`)
      return undefined
    }
    if (view === 'time' && !this.calibrated) {
      this.calibrated = true
      this.note(`cost ${threadId}`, { type: 'probeCost', thread: threadId, ns: calibrate() })
    }
    const attachment: Attachment = { tap, handler: undefined, variant: '' }
    attachments.set(probe, (attachments.get(probe) ?? new Map()).set(view, attachment))
    return attachment
  }

  private calibrated = false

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

/** Tallies the functions of a group that match, by view and module. */
class Matches {
  readonly notes = new Map<string, Extract<Note, { type: 'matched' }>>()

  add(view: View, module: string, traces: Trace[]): void {
    const key = `${view} ${module}`
    const note = this.notes.get(key) ?? { type: 'matched', view, module, functions: 0, traces: [] }
    this.notes.set(key, note)
    note.functions++
    for (const { id } of traces) if (!note.traces.includes(id)) note.traces.push(id)
  }
}
