/** `within` in a recording: a call is within another if that was on the stack as it began. */
import type { Query } from '../../query/parse.js'
import { type EventsChunk, Flag } from '../format.js'
import type { Names } from './names.js'

/** On one thread; 32 MB. */
const MOST_STRETCHES = 2_000_000

/** When an outer function was running on one thread. Its calls end after their callees, so this is read first. */
export class OuterCalls {
  /** Rising, and none overlaps another. */
  private readonly starts: number[] = []
  private readonly ends: number[] = []
  /** The first call of the outer function that was seen in a stretch. */
  private latest = { stretch: 0, timeNs: 0 }

  constructor(chunks: EventsChunk[], query: Query, names: Names, warn: (text: string) => void) {
    const missed = (why: string): void => warn(`within "${query.text}": ${why}`)
    for (const chunk of chunks) {
      const batch = chunk.read()
      const isOuter = batch.shapes.map(({ tap, flags, weight }) => {
        if (tap.label.view !== 'time' || !names.names(query, tap.label)) return false
        if (weight > 1) missed('some of its calls were sampled out, and what they called is missing')
        if (!(flags & (Flag.COMPLETES | Flag.OPEN)))
          missed(
            'a recording knows only what ran while it was on the stack, not what ran while it was suspended',
          )
        return true
      })
      for (let at = 0; at < batch.length; at++) {
        if (!isOuter[batch.shape[at]] || batch.depth[at] === 0) continue
        const endNs = chunk.anchorNs + batch.endNs[at]
        if (this.add(endNs - batch.durationNs[at], endNs)) continue
        missed(`only its first ${MOST_STRETCHES} calls on a thread are followed`)
        return
      }
    }
  }

  /** A call is not within itself. `isLate` says that this may be the outer call, seen just after its span began. */
  encloses(timeNs: number, isLate: boolean): boolean {
    let [low, high] = [0, this.starts.length]
    while (low < high) {
      const middle = (low + high) >> 1
      if (this.starts[middle] < timeNs) low = middle + 1
      else high = middle
    }
    if (low === 0 || timeNs >= this.ends[low - 1]) return false
    if (isLate && this.latest.stretch !== low) this.latest = { stretch: low, timeNs }
    return !isLate || timeNs !== this.latest.timeNs
  }

  private add(startNs: number, endNs: number): boolean {
    const { starts, ends } = this
    while (starts.length > 0 && starts[starts.length - 1] >= startNs) {
      starts.pop()
      ends.pop()
    }
    if (starts.length === MOST_STRETCHES) return false
    starts.push(startNs)
    ends.push(endNs)
    return true
  }
}
