import type { StackFrame } from '../session/events.js'
import type { ThreadStack } from '../session/inspection.js'
import { frameOf, type Owner, ownerOf, TRACER_FRAME } from './code-places.js'
import { byProcess, type ProcessName } from './ps.js'

export interface Stack {
  state: ThreadStack['state']
  /** Innermost first; empty unless it is running. */
  frames: StackFrame[]
}

export interface StackReport {
  view: 'stack'
  /** One with a `fault` gave no answer, and has no threads. */
  processes: Array<ProcessName & { fault: string | null; threads: Array<{ thread: number } & Stack> }>
  warnings: string[]
}

export interface ProcessStacks extends ProcessName {
  root: string
  threads: ThreadStack[]
  fault?: string
}

/** The tracer has a frame only where it is the one that is running. */
export function describeStack({ state, frames: places }: ThreadStack, root: string): Stack {
  const frames: StackFrame[] = []
  let owner: Owner = 'program'
  for (const place of places.toReversed()) {
    owner = ownerOf(place, owner)
    if (owner === 'program') frames.push(frameOf(place, root))
  }
  if (owner !== 'program') frames.push(TRACER_FRAME)
  return { state, frames: frames.reverse() }
}

export function stackReport(answers: ProcessStacks[]): StackReport {
  const processes = answers.map(({ pid, via, name, root, threads, fault }) => ({
    pid,
    via,
    name,
    fault: fault ?? null,
    threads: threads
      .map((stack) => ({ thread: Number(stack.thread), ...describeStack(stack, root) }))
      .sort((a, b) => a.thread - b.thread),
  }))
  return { view: 'stack', processes: processes.sort(byProcess), warnings: [] }
}
