/** As many as a thread has frames. */
const DEEPEST = 65_535

/**
 * What the calls of one function that have yet to end have spent in shown callees. Callees come first in a recording,
 * and are told from those of an outer call of the same function by their depth.
 */
export class CalleeTime {
  /** Rising. */
  private readonly depths: number[] = []
  private readonly times: number[] = []

  add(depth: number, ns: number): void {
    if (ns === 0) return
    const place = Math.min(depth, DEEPEST)
    const sum = this.take(place - 1) + ns
    this.depths.push(place)
    this.times.push(sum)
  }

  /** For the span that has ended at this depth. */
  take(depth: number): number {
    const { depths, times } = this
    let sum = 0
    while (depths.length > 0 && depths[depths.length - 1] > depth) {
      depths.pop()
      sum += times.pop() as number
    }
    return sum
  }
}
