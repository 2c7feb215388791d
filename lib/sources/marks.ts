/** Checks what the program gives to `mark`, `measure` and `report`, and passes it to whatever listens on this thread. */
import { board, type MarkReceiver, type ReportedEvent, type SpanMark } from '../marks-board.js'
import { fail, leave } from '../probe/exit.js'
import { asOwnWork, ownWork } from '../probe/own-work.js'
import { warn } from '../warn.js'

export interface Mark {
  type: 'mark' | 'measure' | 'report'
  label: string
  /** The next three are a report's alone. */
  level?: number
  from?: string
  to?: string
}

export interface MarkListener {
  /** It hears no report above this. */
  readonly level: number
  /** As a plain function's handler does, it returns a token if it wants to hear of the end. */
  begin(mark: Mark, data: unknown): number | undefined
  span?(mark: SpanMark): void
}

const MAX_NAME_LENGTH = 200

let listeners: MarkListener[] = []
let highestLevel = 0

const isName = (value: unknown): value is string => typeof value === 'string' && value !== ''

const shortened = (name: string): string =>
  name.length > MAX_NAME_LENGTH ? `${name.slice(0, MAX_NAME_LENGTH - 1)}…` : name

function ignore(call: string, expected: string): void {
  warn(`a call of ${call}() is not traced: expected ${expected}`)
}

/** The first token ends the frames of all the listeners. A getter that the tracer runs leaves no marks. */
function begin(mark: Mark, data: unknown): number {
  if (ownWork.depth > 0) return 0
  const hearing = listeners
  let first = 0
  ownWork.depth++
  try {
    for (let index = 0; index < hearing.length; index++) {
      if ((mark.level ?? 0) > hearing[index].level) continue
      const token = hearing[index].begin(mark, data)
      first ||= token ?? 0
    }
  } catch {
    // The stack is nearly full, which the program need not hear from the tracer.
  } finally {
    ownWork.depth--
  }
  return first
}

function end(exit: typeof leave, token: number, outcome: unknown): void {
  if (token === 0) return
  ownWork.depth++
  try {
    exit(token, outcome)
  } catch {
    // As in `begin`; the next exit below this one repairs the stack of frames.
  } finally {
    ownWork.depth--
  }
}

/** Undefined if it is above every listener's level, or is malformed. Each field is read once. */
function readReport(event: ReportedEvent): [Mark, unknown] | undefined {
  try {
    const { level } = event
    if (typeof level === 'number' && level > highestLevel && level <= 100) return undefined
    const { from, to, label, contents } = event
    if (
      Number.isInteger(level) &&
      level >= 0 &&
      level <= 100 &&
      isName(from) &&
      isName(to) &&
      isName(label)
    ) {
      const mark: Mark = {
        type: 'report',
        label: shortened(label),
        level,
        from: shortened(from),
        to: shortened(to),
      }
      return [mark, contents]
    }
  } catch {
    // It is no object, or a getter threw.
  }
  ignore('report', 'an object with a whole level from 0 to 100, and from, to and label as non-empty strings')
  return undefined
}

const receiver: MarkReceiver = {
  mark(label, data) {
    if (isName(label)) end(leave, begin({ type: 'mark', label: shortened(label) }, data), undefined)
    else ignore('mark', 'label to be a non-empty string')
  },

  measure(label, work) {
    const isSound = isName(label) && typeof work === 'function'
    if (!isSound) ignore('measure', 'a non-empty string and a function')
    const token = isSound ? begin({ type: 'measure', label: shortened(label) }, undefined) : 0
    if (token === 0) return work()
    let result: ReturnType<typeof work>
    try {
      result = work()
    } catch (error) {
      end(fail, token, error)
      throw error
    }
    end(leave, token, result)
    return result
  },

  report(event) {
    const read = readReport(event)
    if (read !== undefined) end(leave, begin(read[0], read[1]), undefined)
  },

  // Also during the tracer's own work, which is where the action `span` finishes one.
  span(mark) {
    asOwnWork(() => {
      for (const listener of listeners) listener.span?.(mark)
    })
  },
}

/** Adds or removes a listener; it is also how one says that its level has changed. */
export function setListening(listener: MarkListener, listens: boolean): void {
  if (listens !== listeners.includes(listener)) {
    listeners = listens ? [...listeners, listener] : listeners.filter((other) => other !== listener)
  }
  highestLevel = Math.max(0, ...listeners.map(({ level }) => level))
  board.receiver = listeners.length > 0 ? receiver : undefined
}
