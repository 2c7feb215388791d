import { printable } from '../../printable.js'
import type { StackFrame } from '../../session/events.js'
import type { Stack, StackReport } from '../stack.js'
import { faultText, functionText, paragraphs, processTitle, threadTitle } from './process-names.js'
import type { Style } from './style.js'
import { formatCount } from './units.js'

const STATES = new Map([
  ['idle', 'idle, waiting in its event loop'],
  [
    'native',
    'in native code, such as a synchronous system call; its stack cannot be read until that returns',
  ],
])

/** Innermost first. A frame that repeats is given once, with its count. */
export function frameLines(frames: StackFrame[], style: Style): string[] {
  const runs: Array<{ text: string; count: number }> = []
  for (const text of frames.map((frame) => functionText(frame, style))) {
    const last = runs.at(-1)
    if (last?.text === text) last.count++
    else runs.push({ text, count: 1 })
  }
  return runs.map(({ text, count }) => `  at ${text}${count > 1 ? `  (${formatCount(count)} times)` : ''}`)
}

export function stackLines(title: string, { state, frames }: Stack, style: Style): string[] {
  return [
    `${style.strong(title)}: ${STATES.get(state) ?? printable(String(state))}`,
    ...frameLines(frames, style),
  ]
}

export function stackText({ processes }: StackReport, style: Style): string {
  return paragraphs(
    processes.flatMap((entry) => {
      const title = processTitle(entry)
      if (entry.fault !== null) return [[`${style.strong(title)}: ${faultText(entry.fault, style)}`]]
      return entry.threads.map((stack) => stackLines(`${title}, ${threadTitle(stack.thread)}`, stack, style))
    }),
  )
}
