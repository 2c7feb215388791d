/** The calls that had not finished when a recording ended. */

import type { StackFrame } from '../../session/events.js'
import type { Label, Note } from '../../session/snapshot.js'
import { byPlace } from '../../views/report.js'
import type { ThreadFold } from './fold.js'

export interface OpenCalls {
  /** Those on the stack, innermost first. */
  frames: StackFrame[]
  /** Those that waited at an `await` or `yield`, or for the promise that they returned; most calls first. */
  suspended: Array<StackFrame & { calls: number }>
}

const frameOf = ({ name, module, line, column }: Label): StackFrame => ({ name, module, line, column })

export function openCalls({ running, taps }: ThreadFold): OpenCalls {
  const stack = running.toSorted((a, b) => b.depth - a.depth).map(({ tap }) => tap)
  const open = new Map([...taps.values()].map((tap) => [tap, tap.figures.open]))
  for (const tap of stack) open.set(tap, (open.get(tap) ?? 0) - 1)
  const suspended = [...open]
    .filter(([{ label }, calls]) => label.view === 'time' && calls > 0)
    .map(([{ label }, calls]) => ({ ...frameOf(label), calls }))
    .sort((a, b) => b.calls - a.calls || byPlace(a, b))
  return { frames: stack.map(({ label }) => frameOf(label)), suspended }
}

/** The calls that such a worker left open were cut off by its own end, and not by the recording's. */
export function endedThreads(notes: Note[]): Set<number> {
  return new Set(notes.flatMap((note) => (note.type === 'threadEnd' ? note.thread : [])))
}
