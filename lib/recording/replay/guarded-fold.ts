/** A second pass over a thread, call by call, for the functions whose calls the queries tell apart. */
import type { Label } from '../../session/snapshot.js'
import { type Batch, Flag, type RecordedTap } from '../format.js'
import { CalleeTime } from './callee-time.js'
import { CapturedCalls, placeOf } from './captured-calls.js'
import type { Figures } from './figures.js'
import type { FoldedTap, ThreadFold } from './fold.js'
import type { Entry, Judge, Match, Rule } from './judge.js'
import { needsValues } from './needs.js'
import { type EndedCall, PickedCalls } from './picked-calls.js'
import { Slicer } from './slices.js'

/** Its rules, and what they have picked. */
interface Picking {
  rules: Rule[]
  calls: PickedCalls
  needsValues: boolean
  /** Stretches do not say whose they are, so they go to the next call of their function that ends. */
  stretches: { selfNs: number; totalNs: number; sinceNs: number }
  /** The row of the call that ended last. If it was recorded under a guard, its self time is in the next span. */
  latest?: Figures
}

interface Followed {
  folded: FoldedTap
  place: string
  callees: CalleeTime
  picking?: Picking
}

const noStretches = (): Picking['stretches'] => ({ selfNs: 0, totalNs: 0, sinceNs: Number.POSITIVE_INFINITY })

const waitsForExit = ([first, second]: Match[]): boolean =>
  second !== undefined || first.rule.clause.atExit !== undefined || first.rule.clause.by?.needsExit === true

export class GuardedFold {
  private readonly taps = new Map<number, Followed>()
  private readonly captured: CapturedCalls | undefined
  private readonly isTime: boolean

  /** `picked` are among the taps of `fold`, whose self times it replaces. */
  constructor(
    private readonly judge: Judge,
    fold: ThreadFold,
    picked: Set<FoldedTap>,
  ) {
    const { question } = judge
    this.isTime = question.traces[0].view === 'time'
    judge.findOuterCalls()
    for (const [id, folded] of fold.taps) {
      const picking = picked.has(folded) ? this.pickingFor(folded.label) : undefined
      this.taps.set(id, { folded, place: placeOf(folded.label), callees: new CalleeTime(), picking })
      folded.figures.selfNs = 0
    }
    const wanted = new Set(
      [...this.taps.values()].flatMap(({ picking, place }) => (picking?.needsValues ? place : [])),
    )
    if (wanted.size > 0)
      this.captured = new CapturedCalls(judge.process, (event) => wanted.has(placeOf(event)))
  }

  run(): Figures[] {
    // A chunk ahead, since a call's result can be in the chunk after its span.
    const ahead = this.judge.chunks.values()
    const readAhead = (): void => {
      const { value: chunk } = ahead.next()
      if (chunk) this.captured?.read(chunk)
    }
    readAhead()
    readAhead()
    const taps = [...this.taps.values()]
    const { question, thread } = this.judge
    const slicer =
      question.slicing &&
      new Slicer(question.slicing, thread, () =>
        taps.flatMap(({ picking }) => picking?.calls.figures() ?? []),
      )
    for (const chunk of this.judge.chunks) {
      const add = (batch: Batch): void => this.add(batch, chunk.anchorNs)
      if (slicer) slicer.split(chunk.read(), chunk.anchorNs, add)
      else add(chunk.read())
      readAhead()
    }
    const byPlace = new Map(taps.filter(({ picking }) => picking).map((tap) => [tap.place, tap]))
    for (const call of this.captured?.begun.values() ?? []) this.addOpen(byPlace.get(call.place), call)
    const figures = taps.flatMap(({ picking }) => picking?.calls.finish() ?? [])
    slicer?.flush()
    return figures
  }

  private pickingFor(label: Label): Picking {
    const traces = this.judge.tracesNaming(label)
    const [{ view, by, recursive = false }] = traces
    return {
      rules: this.judge.rules(traces, label.params ?? []),
      calls: new PickedCalls({ ...label, view, by: by?.text }, this.judge, recursive),
      needsValues: traces.some(needsValues),
      stretches: noStretches(),
    }
  }

  private add(batch: Batch, anchorNs: number): void {
    const tapOf = (tap?: RecordedTap): Followed | undefined => tap && this.taps.get(tap.id)
    const shapes = batch.shapes.map((shape) => ({
      ...shape,
      tap: tapOf(shape.tap),
      caller: tapOf(shape.caller),
    }))
    for (let at = 0; at < batch.length; at++) {
      const { tap, caller, flags, weight } = shapes[batch.shape[at]]
      if (tap === undefined || flags & Flag.VALUE || !(this.isTime || tap.picking)) continue
      const [depth, durationNs] = [batch.depth[at], batch.durationNs[at]]
      const netNs = durationNs - batch.costNs[at]
      const calleesNs = depth > 0 ? tap.callees.take(depth) : 0
      const selfNs = (flags & Flag.SELF ? netNs * weight : 0) - calleesNs
      let isShown = tap.folded.isShown
      if (tap.picking) {
        const startNs = anchorNs + batch.endNs[at] - durationNs
        const gcNs = flags & Flag.GC ? batch.gcNs[at] : 0
        isShown = this.pick(
          tap,
          tap.picking,
          { startNs, durationNs, netNs, gcNs, depth, flags, weight },
          selfNs,
        )
      } else {
        tap.folded.figures.selfNs += selfNs
      }
      if (this.isTime) caller?.callees.add(depth, isShown ? netNs * weight : calleesNs)
    }
  }

  /** Gives whether its caller loses its time. It does once the call has passed at entry, as in a traced process. */
  private pick(tap: Followed, picking: Picking, call: EndedCall, selfNs: number): boolean {
    const { startNs, durationNs, flags, weight } = call
    const { stretches } = picking
    if (flags & Flag.OPEN) {
      if (!picking.needsValues) this.addOpen(tap, { timeNs: startNs })
      return false
    }
    if (flags & Flag.TENTATIVE) return true
    if (!(flags & Flag.COMPLETES) && call.depth === 0) {
      if (picking.latest) picking.latest.selfNs += selfNs
      return true
    }
    if (!(flags & Flag.COMPLETES)) {
      stretches.selfNs += selfNs
      if (flags & Flag.TOTAL) stretches.totalNs += call.netNs * weight
      stretches.sinceNs = Math.min(stretches.sinceNs, startNs + durationNs)
      return true
    }
    picking.stretches = noStretches()
    picking.latest = undefined
    if (this.isTime && stretches.sinceNs < startNs)
      this.warn(tap, 'overlap, so their self time is shared out roughly')
    if (weight > 1) this.warn(tap, 'were sampled, so those that match are estimated from the sample')

    const values = picking.needsValues
      ? this.captured?.take(tap.place, startNs, startNs + durationNs)
      : undefined
    const lacksValues = picking.needsValues && values === undefined
    if (lacksValues) this.warn(tap, 'are left out where the recording lacks their arguments or results')
    const candidates = lacksValues ? [] : this.candidates(tap, { ...values, timeNs: startNs })
    if (candidates.length === 0) {
      picking.calls.release(call, () => false)
      return false
    }
    const match = this.judge.decide(candidates, durationNs, (flags & Flag.ERROR) !== 0, values?.outcome)
    const figures = picking.calls.add(call, match, waitsForExit(candidates))
    if (figures && this.isTime) {
      picking.latest = figures
      figures.selfNs += selfNs + stretches.selfNs
      figures.totalNs += stretches.totalNs
    }
    return true
  }

  private addOpen(tap: Followed | undefined, entry: Entry): void {
    const candidates = tap ? this.candidates(tap, entry) : []
    if (candidates.length > 0 && !waitsForExit(candidates)) tap?.picking?.calls.addOpen(candidates[0])
  }

  private candidates({ folded, picking }: Followed, entry: Entry): Match[] {
    return this.judge.candidates(picking?.rules ?? [], entry, folded.label.params?.length ?? 0)
  }

  private warn({ folded: { label } }: Followed, what: string): void {
    this.judge.question.warn(`calls of ${label.module}:${label.name} ${what}`)
  }
}
