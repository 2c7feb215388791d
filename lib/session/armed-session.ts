import { threadId } from 'node:worker_threads'
import { calibrate } from '../probe/calibrate.js'
import type { Handler } from '../probe/contract.js'
import { native } from '../probe/native.js'
import type { Probe, ProbeGroup } from '../probe/probe.js'
import type { WrappedGroup } from '../probe/wrapped-group.js'
import { MARKS, matchesFunction, matchesModule, moduleName } from '../query/match.js'
import type { Query } from '../query/parse.js'
import { warn } from '../warn.js'
import type { CoveredCounts } from './covered-counts.js'
import { type Identity, Instruments } from './instruments.js'
import type { MarkProbes } from './mark-probes.js'
import { Matches } from './matches.js'
import { includesThread, MAX_LEVEL, queriesOf, type SharedPlan, type Trace, WRAPPED } from './plan.js'
import type { Note } from './snapshot.js'
import { threadName } from './thread-name.js'
import type { UnwovenModules } from './unwoven.js'

/** What a trace session has put on one probe. */
interface Arming {
  handlers: Handler[]
  /** What they were built for, so that they are replaced only when that changes. */
  variant: string
}

/** One trace session's hold on this thread's probes. */
export class ArmedSession {
  /** Set in an injected thread alone: elsewhere, a query must not be able to turn the optimiser off. */
  static Counts: typeof CoveredCounts | undefined

  readonly instruments: Instruments
  private readonly covered: CoveredCounts | undefined
  private readonly groups = new Map<ProbeGroup, Map<Probe, Arming>>()
  private readonly adopted = new Map<number, WrappedGroup>()
  private readonly matches = new Matches()
  private unwoven: UnwovenModules | undefined
  private marks: MarkProbes | undefined
  private traces: Trace[] = []
  private armed = false
  private root = ''
  private calibrates = false
  private calibrated = false

  constructor(private readonly id: number) {
    this.instruments = new Instruments(id, (text) => this.warn(text))
    this.covered = ArmedSession.Counts && new ArmedSession.Counts(id, this.matches, (note) => this.note(note))
  }

  /** Whether it follows any call past its entry. */
  get followsCalls(): boolean {
    return this.armed && this.traces.some(({ view, query }) => view !== 'count' || query.spec || query.within)
  }

  follow(plan: SharedPlan, woven: ProbeGroup[]): void {
    this.traces = includesThread(plan.threads, threadId) ? plan.traces : []
    this.armed = !plan.paused
    this.root = plan.root
    this.calibrates = plan.calibrates ?? false
    if (plan.isRecorded) this.note({ type: 'thread', thread: threadId, name: threadName() })
    this.instruments.follow(plan, this.traces)
    // Coverage cannot follow a switch that the program's own calls turn on and off.
    this.covered?.follow(this.instruments.mode === '' ? this.traces : [], plan.root, this.armed)
    const search: typeof import('./unwoven.js') = require('./unwoven.js')
    this.unwoven ??= new search.UnwovenModules((text) => this.warn(text))
    const wrapped = this.traces.flatMap(queriesOf).flatMap((query) => this.unwoven?.find(query) ?? [])
    for (const group of new Set([...woven, ...wrapped, ...this.groups.keys()])) this.apply(group)
    this.followMarks(plan.level ?? MAX_LEVEL)
  }

  /** Takes on a property that no search would find, for the trace with this id. Returns its name. */
  adopt(object: object, key: PropertyKey, traceId: number): string {
    const { groupForProperty }: typeof import('./wrap.js') = require('./wrap.js')
    const fresh = groupForProperty(object, key, (text) => {
      this.warn(text)
      warn(text)
    })
    const placeOf = (group: WrappedGroup) => group.probes[0].places[0]
    const isSame = (known: WrappedGroup) =>
      placeOf(known).object === object && placeOf(known).key === placeOf(fresh).key
    const group = [...this.adopted.values()].find(isSame) ?? fresh
    this.adopted.set(traceId, group)
    if (group === fresh) this.groups.set(group, new Map())
    return group.probes[0].info.name
  }

  /** Brings one group in line with the plan. */
  apply(group: ProbeGroup): void {
    const candidates = this.traces.filter(({ id, wraps }) => !wraps || this.adopted.get(id) === group)
    const files = new Map(group.paths.map((path) => [path, this.fileAt(path, candidates)]))
    const isNamed = [...files.values()].some(({ traces, outers }) => traces.length + outers.length > 0)
    if (!isNamed && !this.groups.has(group)) return
    const armings = this.groups.get(group) ?? new Map<Probe, Arming>()
    this.groups.set(group, armings)

    let changed = false
    for (const probe of group.probes) {
      const { name, line, column, params } = probe.info
      const file = files.get(probe.path) as ReturnType<ArmedSession['fileAt']>
      const names = (query: Query): boolean => matchesFunction(query, name, params.length)
      let traces = file.traces.filter(({ query }) => names(query))
      if (group.wrapped && traces.length > 0 && this.covered?.covers(probe as WrappedGroup['probes'][number]))
        traces = traces.filter(({ view, by }) => view !== 'count' || by)
      const outers = file.outers.filter(({ query }) => names(query.within as Query))
      const identity: Identity = { module: file.module, name, line, column, wrapped: group.wrapped }
      this.matches.add(identity, probe.info, traces, outers)
      if (this.rearm(armings, probe, identity, this.armed ? traces : [], this.armed ? outers : []))
        changed = true
    }
    if (changed) group.commit()
    for (const note of this.matches.takeNotes()) {
      this.note(note)
      if (group.wrapped && note.type === 'matched') this.warnOfWrapping(note.module)
    }
  }

  close(): void {
    this.marks?.close()
    for (const [group, armings] of this.groups) {
      for (const [probe, { handlers }] of armings)
        for (const handler of handlers) probe.handlers.delete(handler)
      if (armings.size > 0) group.commit()
    }
    this.instruments.close()
    this.covered?.close()
  }

  warn(text: string): void {
    this.note({ type: 'warning', text })
  }

  private followMarks(level: number): void {
    const queries = this.armed ? this.traces.flatMap(queriesOf).filter(({ module }) => module === MARKS) : []
    if (queries.length > 0 && this.marks === undefined) {
      const { MarkProbes }: typeof import('./mark-probes.js') = require('./mark-probes.js')
      this.marks = new MarkProbes(
        (group) => this.apply(group),
        (text) => this.warn(text),
      )
    }
    this.marks?.follow(queries, level)
  }

  private fileAt(path: string, candidates: Trace[]) {
    const traces = candidates.filter(({ query }) => matchesModule(query.module, path))
    const outers = candidates.filter(({ query }) => query.within && matchesModule(query.within.module, path))
    return { traces, outers, module: traces.length + outers.length > 0 ? moduleName(path, this.root) : '' }
  }

  /** Gives a probe the handlers that these traces call for. Returns whether that was a change. */
  private rearm(
    armings: Map<Probe, Arming>,
    probe: Probe,
    identity: Identity,
    traces: Trace[],
    outers: Trace[],
  ): boolean {
    const ids = (list: Trace[]): string => list.map(({ id }) => id).join()
    const variant =
      traces.length + outers.length > 0 ? `${ids(traces)} ${ids(outers)} ${this.instruments.mode}` : ''
    const old = armings.get(probe)
    if (variant === (old?.variant ?? '')) return false
    if (!this.calibrated && traces.some(({ view }) => view === 'time' || this.calibrates)) {
      this.calibrated = true
      this.note({ type: 'probeCost', thread: threadId, ns: calibrate() })
    }
    const handlers = this.instruments.handlersFor(probe, identity, traces, outers)
    for (const handler of old?.handlers ?? []) probe.handlers.delete(handler)
    for (const handler of handlers) probe.handlers.add(handler)
    armings.set(probe, { handlers, variant })
    return true
  }

  private warnOfWrapping(module: string): void {
    if (module === WRAPPED) return
    const reason = module.startsWith('node:') ? 'is built in' : 'was loaded without probes'
    const unless = this.covered === undefined ? '' : ', unless coverage counts them'
    this.warn(
      `${module} ${reason}, so it could only be wrapped: calls from within it, and through references taken earlier, are not seen${unless}`,
    )
  }

  private note(note: Note): void {
    native.note(this.id, JSON.stringify(note))
  }
}
