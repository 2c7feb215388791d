/** A process that dies without warning sends no last figures, so the summary takes them from its files. */
import { Flag } from '../recording/format.js'
import { openRecording } from '../recording/open.js'

export interface Counts {
  calls: number
  events: number
}

export function recount(paths: string[]): Counts & { lacksParts: boolean } {
  const counts = { calls: 0, events: 0, lacksParts: false }
  if (paths.length === 0) return counts
  const parts = paths.map((path) => Number(/\.(\d+)\.rtrace$/.exec(path)?.[1] ?? 0))
  counts.lacksParts = parts.some((part) => part >= parts.length)
  for (const chunk of openRecording(paths).processes.flatMap(({ threads }) => [...threads.values()].flat())) {
    const { shapes, shape, length, events, tallies } = chunk.read()
    const isCall = shapes.map(({ tap, flags }) => tap.label.view === 'time' && (flags & Flag.COMPLETES) !== 0)
    for (let at = 0; at < length; at++) if (isCall[shape[at]]) counts.calls++
    for (const { tap, sampledOut, dropped, recursive, open } of tallies) {
      if (tap.label.view === 'time') counts.calls += sampledOut + dropped + recursive + open
    }
    counts.events += events.length
  }
  return counts
}
