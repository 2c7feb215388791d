/**
 * Reads and writes the line of a send or receive that has a stamp and nothing of the program's. Such lines
 * differ only in two numbers, so they need no JSON.parse and no string, whose collection costs more still.
 */
import type { TrafficEvent } from '../session/events.js'

/** When there are this many, all are forgotten and learnt again. */
const MAX_FORMS = 1024
/** A longer line is not plain. */
const LONGEST_LINE = 400
/** A time has 19 digits from 2001 to 2286. */
const SECONDS_DIGITS = 10
const NANOS_DIGITS = 9
/** Its groups are the head, the series and the tail. None of it needs escaping for a terminal. */
const PLAIN =
  /^(\{"type":"(?:send|receive)","(?:to|from)":\{[\w":,]+\},"channel":"\w+",(?:"name":"[\w .:/-]*",)?"stamp":"([\w.]+\.))\d+(","pid":\d+,"thread":\d+,"trace":\d+),"timeNs":\d{19}\}$/
const PAIRED = Buffer.from(',"paired":true,"queueNs":')
const UNPAIRED = Buffer.from(',"paired":false')
const TIME_KEY = Buffer.from(',"timeNs":')
const [ZERO, NINE, CLOSING_BRACE, NEWLINE] = Buffer.from('09}\n')

/** With what pairing adds. */
export const MOST_PLAIN_BYTES = LONGEST_LINE + 64

/** What the lines of one series, in one direction on one thread, have in common. */
export interface Form {
  /** The first of them, whose stamp and time are its own. */
  event: Extract<TrafficEvent, { type: 'send' | 'receive' }>
  /** The stamp, without its number. */
  series: string
  /** The bytes before that number, and from there to the time's key. */
  head: Buffer
  tail: Buffer
  headView: DataView
  tailView: DataView
  /** The form of the line that came after it last time. A thread tends to repeat itself. */
  next: Form | undefined
}

function put(bytes: Buffer, at: number, part: Buffer): number {
  bytes.set(part, at)
  return at + part.length
}

function putDigits(bytes: Buffer, at: number, number: number, digits = 1): number {
  // In parts that fit 32 bits, where a division is a multiplication.
  if (number >= 1e9)
    return putDigits(bytes, putDigits(bytes, at, Math.floor(number / 1e9)), number % 1e9, NANOS_DIGITS)
  let end = at + 1
  for (let power = 10; power <= number || end < at + digits; power *= 10) end++
  for (let place = end - 1, rest = number | 0; place >= at; place--) {
    const tens = (rest / 10) | 0
    bytes[place] = ZERO + (rest - tens * 10)
    rest = tens
  }
  return end
}

export class PlainMessage {
  /** Of a receive, once it has been paired. */
  queueNs: number | undefined

  constructor(
    readonly form: Form,
    readonly number: number,
    readonly seconds: number,
    readonly nanos: number,
  ) {}

  get timeNs(): number {
    return this.seconds * 1e9 + this.nanos
  }

  /** Writes its line, with what pairing has found and the line's end, and returns where that stops. */
  writeTo(bytes: Buffer, start: number): number {
    const { head, tail, event } = this.form
    let at = put(bytes, putDigits(bytes, put(bytes, start, head), this.number), tail)
    if (this.queueNs !== undefined) at = putDigits(bytes, put(bytes, at, PAIRED), this.queueNs)
    else if (event.type === 'receive') at = put(bytes, at, UNPAIRED)
    at = putDigits(bytes, put(bytes, at, TIME_KEY), this.seconds)
    at = putDigits(bytes, at, this.nanos, NANOS_DIGITS)
    bytes[at++] = CLOSING_BRACE
    bytes[at++] = NEWLINE
    return at
  }

  /** The line as it came. */
  line(): string {
    const { head, tail } = this.form
    return `${head}${this.number}${tail}${TIME_KEY}${this.seconds}${`${this.nanos}`.padStart(NANOS_DIGITS, '0')}}`
  }
}

const viewOf = (bytes: Buffer): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
const TIME_KEY_VIEW = viewOf(TIME_KEY)

/** Four bytes at a time. Every part has at least that many. */
function holds(view: DataView, at: number, part: DataView): boolean {
  const last = part.byteLength - 4
  for (let index = 0; index < last; index += 4)
    if (view.getInt32(at + index, true) !== part.getInt32(index, true)) return false
  return view.getInt32(at + last, true) === part.getInt32(last, true)
}

/** NaN unless all are digits. */
function numberIn(bytes: Buffer, start: number, end: number): number {
  let number = 0
  for (let at = start; at < end; at++) {
    if (bytes[at] < ZERO || bytes[at] > NINE) return Number.NaN
    number = number * 10 + (bytes[at] - ZERO)
  }
  return number
}

function readAs(
  form: Form | undefined,
  bytes: Buffer,
  view: DataView,
  start: number,
  end: number,
): PlainMessage | undefined {
  if (form === undefined) return undefined
  const numberAt = start + form.head.length
  const nanosAt = end - 1 - NANOS_DIGITS
  const secondsAt = nanosAt - SECONDS_DIGITS
  const keyAt = secondsAt - TIME_KEY.length
  const tailAt = keyAt - form.tail.length
  if (tailAt <= numberAt || !holds(view, start, form.headView)) return undefined
  if (!holds(view, tailAt, form.tailView) || !holds(view, keyAt, TIME_KEY_VIEW)) return undefined
  const number = numberIn(bytes, numberAt, tailAt)
  const seconds = numberIn(bytes, secondsAt, nanosAt)
  const nanos = numberIn(bytes, nanosAt, end - 1)
  return Number.isNaN(number + seconds + nanos) ? undefined : new PlainMessage(form, number, seconds, nanos)
}

export class PlainMessages {
  readonly #forms = new Map<string, Form>()
  #last: Form | undefined
  #bytes: Buffer = TIME_KEY
  #view = TIME_KEY_VIEW

  /** Of the line from `start` to `end`. Undefined unless it is plain. */
  read(bytes: Buffer, start: number, end: number): PlainMessage | undefined {
    if (end - start > LONGEST_LINE) return undefined
    if (bytes !== this.#bytes) [this.#bytes, this.#view] = [bytes, viewOf(bytes)]
    const message =
      readAs(this.#last?.next, bytes, this.#view, start, end) ??
      readAs(this.#formOf(bytes.toString('latin1', start, end)), bytes, this.#view, start, end)
    if (message === undefined) return undefined
    if (this.#last) this.#last.next = message.form
    this.#last = message.form
    return message
  }

  #formOf(line: string): Form | undefined {
    const match = PLAIN.exec(line)
    if (match === null) return undefined
    const [, head, series, tail] = match
    let form = this.#forms.get(head + tail)
    if (form === undefined) {
      if (this.#forms.size === MAX_FORMS) this.#forget()
      const [headBytes, tailBytes] = [Buffer.from(head), Buffer.from(tail)]
      form = {
        event: JSON.parse(line),
        series,
        head: headBytes,
        tail: tailBytes,
        headView: viewOf(headBytes),
        tailView: viewOf(tailBytes),
        next: undefined,
      }
      this.#forms.set(head + tail, form)
    }
    return form
  }

  #forget(): void {
    this.#forms.clear()
    this.#last = undefined
  }
}
