import type { StreamSink } from '../control/link.js'
import type { StreamEvent, StreamNotice } from '../session/events.js'
import type { Trace } from '../session/plan.js'
import { MOST_PLAIN_BYTES, type PlainMessage } from '../views/plain-messages.js'
import { summarize } from '../views/report.js'
import { StreamLimits } from '../views/stream-limits.js'
import { CallLines } from '../views/text/calls.js'
import { jsonLine } from '../views/text/json.js'
import { counted, formatCount } from '../views/text/units.js'
import { LineWriter } from './line-writer.js'
import { type Output, warn } from './output.js'
import { type Showing, targetWarnings, type ViewFlags } from './showing.js'
import type { Reading } from './target.js'

/** Lasting overload is told of this often, and no more. */
const LOSS_NOTICE_MS = 1000

/** The `calls` view: events go to the output as they come, and all else to standard error. */
export class CallStream implements Showing, StreamSink {
  readonly sink = this
  readonly ended: Promise<string>

  readonly #traces: Trace[]
  readonly #flags: ViewFlags
  readonly #limits: StreamLimits
  readonly #writer: LineWriter
  readonly #lines?: CallLines
  #tell = (_why: string): void => {}
  #over = false
  #shown = 0
  #dropped = 0
  #lossToldMs = Number.NEGATIVE_INFINITY

  constructor(traces: Trace[], flags: ViewFlags, output: Output) {
    this.#traces = traces
    this.#flags = flags
    this.#limits = new StreamLimits(flags)
    this.#writer = new LineWriter(output, () => this.#end('its output was closed'))
    if (!flags.json) this.#lines = new CallLines(output.style)
    this.ended = new Promise((resolve) => {
      this.#tell = resolve
    })
  }

  take(frame: StreamEvent | StreamNotice, line: string, via?: string): void {
    if (this.#over) return
    if (frame.type === 'dropped') {
      this.#lose(frame.events)
    } else if (frame.type === 'end') {
      this.#reach(frame.reason)
    } else {
      if (this.#limits.admit(frame)) {
        this.#shown++
        this.#writer.push(this.#textOf(frame, line, via))
      }
      if (this.#limits.ended) this.#reach(this.#limits.ended)
    }
  }

  /** Only with `--json`. */
  takePlain(message: PlainMessage): void {
    if (this.#over) return
    if (this.#limits.admit(message)) {
      this.#shown++
      this.#writer.pushAscii(message, MOST_PLAIN_BYTES)
    }
    if (this.#limits.ended) this.#reach(this.#limits.ended)
  }

  backlog(): Promise<void> | undefined {
    // An ended trace must not hold up the program while its last lines are read.
    return this.#over ? undefined : this.#writer.backlog()
  }

  async finish(reading: Reading): Promise<string[]> {
    await this.#writer.flush()
    const { broken } = this.#writer
    if (broken instanceof Error) throw broken
    const { matched, overloaded, warnings } = summarize(reading.snapshots, 'calls', [])
    const events = `${counted(this.#shown, 'event')}, ${formatCount(this.#dropped)} dropped`
    const worthTelling = this.#dropped > 0 || (this.#lines && !broken)
    const hasCalls = this.#traces.some(({ view }) => view === 'calls')
    const functions = hasCalls ? `${counted(matched, 'function')} matched; ` : ''
    return [
      ...(worthTelling ? [functions + events] : []),
      ...(overloaded ? ['overloaded: the stop policy has tripped'] : []),
      ...warnings,
      ...targetWarnings(this.#traces, reading),
    ]
  }

  #textOf(event: StreamEvent, line: string, via?: string): string {
    const hosts = this.#flags.via ?? []
    if (this.#lines)
      return this.#lines.textOf(event, hosts.length > 1 ? hosts.indexOf(via ?? '') + 1 : undefined)
    // From the line as it came: a number here cannot hold all the digits of `timeNs`.
    return jsonLine(via === undefined ? line : `${line.slice(0, -1)},"via":${JSON.stringify(via)}}`)
  }

  #lose(events: number): void {
    this.#dropped += events
    if (performance.now() - this.#lossToldMs < LOSS_NOTICE_MS) return
    this.#lossToldMs = performance.now()
    const what = this.#traces.every(({ view }) => view === 'calls') ? 'calls' : 'events'
    void warn(`${what} outrun the output: ${counted(this.#dropped, 'event')} dropped so far`)
  }

  #reach(reason: 'limit' | 'rate'): void {
    const { limit = 0, rate = 0 } = this.#flags
    this.#end(
      reason === 'limit'
        ? `it reached its limit of ${counted(limit, 'event')} (--limit)`
        : `it passed its rate of ${counted(rate, 'event')} a second (--rate)`,
    )
  }

  #end(why: string): void {
    this.#over = true
    this.#tell(why)
  }
}
