/** The rows of one function whose calls a guard picks among, or `by` divides: lib/observe/tally.ts, after the fact. */
import type { Label } from '../../session/snapshot.js'
import { Flag } from '../format.js'
import { Figures } from './figures.js'
import type { Judge, Match } from './judge.js'

/** Per function and thread, as in a traced process. */
const MAX_KEYS: Partial<Record<Label['view'], number>> = { values: 1000, latency: 100 }
/** Calls that wait to learn whether a call around them matches. Later ones are taken as recursive. */
const MOST_HELD = 100_000

export interface EndedCall {
  startNs: number
  durationNs: number
  netNs: number
  gcNs: number
  depth: number
  flags: number
  weight: number
}

type Key = Pick<Label, 'key' | 'keyKind'>

export class PickedCalls {
  private readonly rows = new Map<string, Figures>()
  private readonly held: Array<{ figures: Figures; call: EndedCall }> = []
  private keys = 0

  constructor(
    private readonly label: Label,
    private readonly judge: Judge,
    private readonly recursive: boolean,
  ) {}

  /** For a call that passed at entry, and has ended. `isDeferred` says that the rest was decided only then. */
  add(call: EndedCall, match: Match | undefined, isDeferred: boolean): Figures | undefined {
    const figures = match && this.route(match, call.weight)
    this.release(call, (inner) => isDeferred || inner === figures)
    if (figures === undefined) return undefined
    if (call.flags & Flag.ERROR) figures.errors += call.weight
    const isNested = (call.flags & Flag.NESTED) !== 0
    if (isNested && this.held.length < MOST_HELD) this.held.push({ figures, call })
    else this.count(figures, call, isNested)
    return figures
  }

  /** A call is recursive only within one that counts in the same row, and that one ends later. */
  release(outer: EndedCall, claims: (figures: Figures) => boolean): void {
    const { held } = this
    let first = held.length
    while (first > 0 && held[first - 1].call.startNs >= outer.startNs) first--
    if (first === held.length) return
    for (const inner of held.splice(first)) {
      const isClaimed = claims(inner.figures)
      if (isClaimed || !(outer.flags & Flag.NESTED)) this.count(inner.figures, inner.call, isClaimed)
      else held.push(inner)
    }
  }

  addOpen(match: Match): void {
    const figures = this.route(match, 1)
    if (figures === undefined) return
    if (this.label.view === 'values') figures.timed++
    else figures.open++
  }

  finish(): Figures[] {
    for (const { figures, call } of this.held.splice(0)) this.count(figures, call, false)
    return this.figures()
  }

  figures(): Figures[] {
    return [...this.rows.values()]
  }

  private count(
    figures: Figures,
    { durationNs, netNs, gcNs, flags, weight }: EndedCall,
    isNested: boolean,
  ): void {
    const { view } = this.label
    if (view === 'latency' && isNested && !this.recursive) {
      figures.recursive += weight
      return
    }
    figures.timed++
    figures.sampledOut += weight - 1
    if (view === 'latency') figures.addLatency(durationNs, gcNs, weight)
    // A generator's total is that of its stretches, so its last span has neither flag.
    if (view === 'time' && !isNested && flags & (Flag.TOTAL | Flag.NESTED)) figures.totalNs += netNs * weight
  }

  private route({ rule: { clause }, call }: Match, weight: number): Figures | undefined {
    if (clause.silent) return undefined
    if (clause.by === undefined) return this.rowOf({})
    const key = this.judge.keyOf(clause.by, call)
    if (typeof key !== 'number') return this.rowOf(key ?? { keyKind: 'failed' })
    if (this.label.view !== 'values')
      return this.rowOf({ key: Object.is(key, -0) ? '-0' : `${key}`, keyKind: 'value' })
    const numbers = this.rowOf({})
    numbers.addValue(key, weight)
    return numbers
  }

  private rowOf(key: Key): Figures {
    const name = `${key.keyKind} ${key.key}`
    let figures = this.rows.get(name)
    if (figures) return figures
    if (key.key !== undefined && this.keys++ >= (MAX_KEYS[this.label.view] ?? 0))
      return this.rowOf({ keyKind: 'other' })
    figures = new Figures({ ...this.label, ...key })
    this.rows.set(name, figures)
    return figures
  }
}
