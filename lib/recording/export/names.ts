/** What exports call processes, threads and functions. */
import type { StackFrame } from '../../session/events.js'
import type { RecordedProcess } from '../format.js'

export function processName({ pid, about }: RecordedProcess): string {
  const name = `${about?.name ?? 'process'} ${pid}`
  return about?.via === undefined ? name : `${name} on ${about.host}`
}

export function threadName({ notes }: RecordedProcess, thread: number): string {
  const number = thread === 0 ? 'main' : `worker ${thread}`
  const note = notes.findLast((note) => note.type === 'thread' && note.thread === thread)
  return note?.type === 'thread' && note.name && note.name !== number ? `${note.name} (${number})` : number
}

/** For viewers that go by the name alone, and would add all anonymous functions together. */
export const functionName = ({ name, module, line }: Omit<StackFrame, 'column'>): string =>
  name === '<anonymous>' && module !== '' ? `${name} ${module}:${line}` : name
