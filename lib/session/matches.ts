import type { FunctionInfo } from '../probe/contract.js'
import { isRest } from '../query/spec.js'
import type { Identity } from './instruments.js'
import type { Trace, View } from './plan.js'
import type { Note } from './snapshot.js'

interface Tally {
  view: View
  module: string
  places: Set<string>
  traces: Set<number>
}

/** Tallies the functions that a trace session's queries have matched on this thread, by view and module. */
export class Matches {
  private readonly tallies = new Map<string, Tally>()
  private readonly changed = new Set<Tally>()
  private readonly outers = new Set<number>()
  private readonly hinted = new Set<number>()
  private readonly checkedForUnit = new Set<number>()
  private notes: Note[] = []

  /** `traces` name the function, and the `within` of each of `outers` does. */
  add({ module, name, line, column }: Identity, info: FunctionInfo, traces: Trace[], outers: Trace[]): void {
    for (const trace of traces) {
      const { view, id, apart } = trace
      const key = `${view} ${apart && id} ${module}`
      const tally = this.tallies.get(key) ?? {
        view,
        module,
        places: new Set(),
        traces: new Set(),
      }
      const before = tally.places.size + tally.traces.size
      tally.places.add(`${line}:${column} ${name}`)
      tally.traces.add(id)
      this.tallies.set(key, tally)
      if (tally.places.size + tally.traces.size > before) this.changed.add(tally)
      this.hintAtUnit(trace)
      this.hint(trace, info)
    }
    for (const { id } of outers) {
      if (!this.outers.has(id)) this.notes.push({ type: 'matchedOuter', trace: id })
      this.outers.add(id)
    }
  }

  /** What has been learnt since the last call. */
  takeNotes(): Note[] {
    const { notes } = this
    for (const { view, module, places, traces } of this.changed) {
      notes.push({ type: 'matched', view, module, functions: places.size, traces: [...traces] })
    }
    this.changed.clear()
    this.notes = []
    return notes
  }

  /** `$duration > 100` is 100 nanoseconds, which is less than almost any call takes. */
  private hintAtUnit({ id, query }: Trace): void {
    if (this.checkedForUnit.has(id)) return
    this.checkedForUnit.add(id)
    const number = /\$duration\s*[<>]=?\s*([1-9]\d{0,3})\s*(?:$|&&|\|\||->|\)|within\b)/.exec(query.text)?.[1]
    if (number === undefined) return
    this.notes.push({
      type: 'warning',
      text: `in "${query.text}", ${number} is nanoseconds; did you mean ${number}ms?`,
    })
  }

  /** A pattern list that is too short would otherwise just show nothing. */
  private hint({ id, query }: Trace, { name, params, spread }: FunctionInfo): void {
    const head = query.spec?.length === 1 ? query.spec[0][0] : undefined
    if (!Array.isArray(head) || query.function.includes('*') || this.hinted.has(id)) return
    const isOpenEnded = isRest(head.at(-1))
    const length = head.length - Number(isOpenEnded)
    const declares = `${name} declares (${params.map((param) => param || '_').join(', ')})`
    let text: string | undefined
    if (length < params.length && !isOpenEnded) {
      text = `${declares}, so "${query.text}" matches only calls that leave the last out; end the pattern with ... to match all`
    } else if (length > params.length && !spread) {
      text = `${declares}, and its probe sees no more arguments, so "${query.text}" cannot match`
    }
    if (text === undefined) return
    this.hinted.add(id)
    this.notes.push({ type: 'warning', text })
  }
}
