/** Where `mark`, `measure` and `report` find out whether anything listens. All copies of the package share one a thread. */
import Module from 'node:module'

/** Something that happened between two actors. */
export interface ReportedEvent {
  /** From 0, the most important, to 100. */
  level: number
  from: string
  to: string
  label: string
  contents?: unknown
}

/** A finished span or a signal, from the reporter `'recording'`. What is undefined is left out of its event. */
export interface SpanMark {
  label: string
  /** These are shown as they are. */
  facts: Record<string, string | number | boolean | undefined>
  /** These are captured. */
  values: Record<string, unknown>
}

export interface MarkReceiver {
  mark(label: string, data: unknown): void
  measure<Result>(label: string, work: () => Result): Result
  report(event: ReportedEvent): void
  span(mark: SpanMark): void
}

const BOARD = Symbol.for('ringtrace.marks')

const own: { receiver: MarkReceiver | undefined } = { receiver: undefined }
if (!(BOARD in Module)) Reflect.defineProperty(Module, BOARD, { value: own })

export const board: typeof own = Reflect.get(Module, BOARD) ?? own
