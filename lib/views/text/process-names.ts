import { printable } from '../../printable.js'
import type { StackFrame } from '../../session/events.js'
import type { ProcessName } from '../ps.js'
import { placeOf } from './frame.js'
import type { Style } from './style.js'

export const threadTitle = (thread: number): string => (thread === 0 ? 'main thread' : `thread ${thread}`)

export const viaText = (via: string | null): string => (via === null ? '' : ` via ${printable(via)}`)

export const processTitle = ({ pid, name, via }: ProcessName): string =>
  `process ${pid}${name === null ? '' : ` (${printable(name)})`}${viaText(via)}`

export const faultText = (fault: string, style: Style): string => style.loss(printable(fault))

/** A built-in has no module, and code that `eval` made has only a line. */
export const whereText = (frame: StackFrame): string => (frame.module === '' ? '' : placeOf(frame))

export const functionText = (frame: StackFrame, style: Style): string =>
  printable(frame.name) + (frame.module === '' ? '' : `  ${style.faint(whereText(frame))}`)

export const paragraphs = (blocks: string[][]): string =>
  blocks
    .filter((lines) => lines.length > 0)
    .map((lines) => `${lines.join('\n')}\n`)
    .join('\n')
