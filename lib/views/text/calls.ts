import { printable } from '../../printable.js'
import type { CallEvent, StackFrame, StreamEvent } from '../../session/events.js'
import { placeOf } from './frame.js'
import { isMark, markHeadline } from './marks.js'
import { threadName, trafficHeadline } from './messages.js'
import type { Style } from './style.js'
import { alignedNs, formatNs } from './units.js'
import { valueText } from './value.js'

/** Deeper calls give their depth as a number, so that recursion does not walk off the screen. */
const DEEPEST_INDENT = 16
const DURATION_WIDTH = '1.00 ms'.length

const digits = (value: number, count: number): string => String(value).padStart(count, '0')

/** Local time of day, to the microsecond. */
function clockText(timeNs: number): string {
  const micros = Math.floor(timeNs / 1000)
  const date = new Date(Math.floor(micros / 1000))
  const [hours, minutes, seconds] = [date.getHours(), date.getMinutes(), date.getSeconds()]
  return `${digits(hours, 2)}:${digits(minutes, 2)}:${digits(seconds, 2)}.${digits(micros % 1e6, 6)}`
}

const frameText = ({ name, module, line, column }: StackFrame): string =>
  printable(`${name} (${module}:${line}:${column})`)

function callHeadline(event: CallEvent, style: Style): string {
  const name = printable(event.name)
  // Calls that overlap finish in any order, and the number pairs them up.
  const number = `#${event.call}`
  if (event.type === 'call') {
    const args = event.args.map((value) => valueText(value)).join(', ')
    return `→ ${style.strong(name)}(${args})  ${style.faint(`${placeOf(event)} ${number}`)}`
  }
  const outcome =
    event.type === 'return'
      ? `returned ${valueText(event.value)}`
      : `${style.loss('threw')} ${valueText(event.error)}`
  const gc = event.gcNs === undefined ? '' : `  (GC ${formatNs(event.gcNs)})`
  return `← ${name} ${outcome}  ${style.faint(number)}${gc}`
}

const isOfCall = (event: StreamEvent): event is CallEvent => 'call' in event

function bareHeadline(event: StreamEvent, style: Style): string {
  if (isOfCall(event)) return callHeadline(event, style)
  return isMark(event) ? markHeadline(event, style) : trafficHeadline(event, style)
}

function headline(event: StreamEvent, style: Style): string {
  const text = bareHeadline(event, style)
  return event.token === undefined ? text : `${text}  ${style.faint(`[${printable(event.token)}]`)}`
}

/** How long a call took, or a message waited. */
function durationOf(event: StreamEvent): number | undefined {
  if (event.type === 'receive') return event.queueNs
  return 'durationNs' in event ? event.durationNs : undefined
}

function details(event: StreamEvent, style: Style): string[] {
  const lines = event.message === undefined ? [] : [`${style.faint('message')} ${valueText(event.message)}`]
  if (event.type === 'return' || event.type === 'throw') return lines
  const { caller, stack = [] } = event
  if (caller !== undefined) lines.push(`${style.faint('caller')} ${caller ? frameText(caller) : 'none'}`)
  return [...lines, ...stack.map((frame) => style.faint(`at ${frameText(frame)}`))]
}

/** Sets a stream of events in columns. What has been written cannot move, so a column only ever widens. */
export class CallLines {
  readonly #style: Style
  #firstPid?: number
  #severalProcesses = false
  #threadWidth = 0

  constructor(style: Style) {
    this.#style = style
  }

  /** One line, and one more for each message, caller or stack frame. `host` numbers one of several, from 1. */
  textOf(event: StreamEvent, host?: number): string {
    const style = this.#style
    const thread = this.#threadOf(event, host)
    const time = clockText(event.timeNs)
    const ns = durationOf(event)
    const duration = (ns === undefined ? '' : alignedNs(ns)).padStart(DURATION_WIDTH)
    const depth = isOfCall(event) ? event.depth : 0
    const indent =
      '  '.repeat(Math.min(depth, DEEPEST_INDENT)) + (depth > DEEPEST_INDENT ? `[${depth}] ` : '')
    const columns = `  ${duration}  ${indent}`
    const margin = ' '.repeat(`${time}  ${thread}${columns}→ `.length)
    const below = details(event, style).map((line) => `${margin}${line}\n`)
    return `${style.faint(`${time}  ${thread}`)}${columns}${headline(event, style)}\n${below.join('')}`
  }

  #threadOf({ pid, thread }: StreamEvent, host?: number): string {
    this.#firstPid ??= pid
    if (pid !== this.#firstPid) this.#severalProcesses = true
    const owner = host ? `${pid}@${host}/` : this.#severalProcesses ? `${pid}/` : ''
    const text = `${owner}${threadName(thread)}`
    this.#threadWidth = Math.max(this.#threadWidth, text.length, 'main'.length)
    return text.padEnd(this.#threadWidth)
  }
}
