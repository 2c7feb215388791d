/** Makes calls of the marks that were recorded only as events, as lib/session/mark-probes.ts does of live ones. */
import { MARKS } from '../../query/match.js'
import {
  type Batch,
  type EventsChunk,
  Flag,
  type RecordedProcess,
  type RecordedTap,
  type Shape,
} from '../format.js'
import { parseFields } from '../timeline-events.js'

const MAX_LABELS = 1000
const OTHER = '(other)'
const IS_MARK = /^"type":"(?:mark|measure|report)"/

function tapOf(taps: Map<string, RecordedTap>, label: string): RecordedTap {
  const name = taps.has(label) || taps.size < MAX_LABELS ? label : OTHER
  const tap = taps.get(name) ?? {
    // Apart from the taps that were recorded.
    id: -1 - taps.size,
    label: { view: 'time', module: MARKS, name, line: 0, column: 0, params: ['data'] },
  }
  taps.set(name, tap)
  return tap
}

function marksIn({ events }: Batch, taps: Map<string, RecordedTap>): Batch {
  const shapes: Shape[] = []
  const ends: number[] = []
  const durations: number[] = []
  for (const { timeNs, fields } of events) {
    const event = IS_MARK.test(fields) ? parseFields(fields) : undefined
    if (event === undefined || !('label' in event)) continue
    const flags = Flag.COMPLETES | (event.type === 'measure' && event.failed ? Flag.ERROR : 0)
    shapes.push({ tap: tapOf(taps, event.label), caller: undefined, flags, weight: 1 })
    ends.push(timeNs)
    durations.push(event.type === 'measure' ? event.durationNs : 0)
  }
  const { length } = shapes
  return {
    shapes,
    length,
    shape: Uint32Array.from(shapes.keys()),
    endNs: Float64Array.from(ends),
    durationNs: Float64Array.from(durations),
    depth: new Uint32Array(length),
    costNs: new Float64Array(length),
    gcNs: new Float64Array(length),
    events: [],
    tallies: [],
  }
}

export function withMarks(process: RecordedProcess): RecordedProcess {
  const extend = (chunks: EventsChunk[]): EventsChunk[] => {
    const taps = new Map<string, RecordedTap>()
    return chunks.flatMap((chunk) => [
      chunk,
      { thread: chunk.thread, anchorNs: chunk.anchorNs, read: () => marksIn(chunk.read(), taps) },
    ])
  }
  return {
    ...process,
    threads: new Map([...process.threads].map(([thread, chunks]) => [thread, extend(chunks)])),
  }
}
