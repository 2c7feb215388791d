/** Puts marks, measures and reports in the stream of the `messages` view. */
import type { Capturer } from '../capture/capture.js'
import type { SpanMark } from '../marks-board.js'
import { Layout } from '../probe/layout.js'
import { header, now } from '../probe/memory.js'
import { NOW, OpenCall } from '../probe/open-call.js'
import type { MarkEvent } from '../session/events.js'
import type { Trace } from '../session/plan.js'
import { type Mark, type MarkListener, setListening } from '../sources/marks.js'
import { currentToken } from '../sources/token.js'
import type { EventWriter } from './event-writer.js'
import { type Rule, unlessBusy } from './filter.js'

const { stringify } = JSON
const { entries } = Object

function headingOf({
  type,
  label,
  level,
  from,
  to,
}: Omit<Mark, 'type'> & { type: MarkEvent['type'] }): string {
  const actors = type === 'report' ? `,"level":${level},"from":${stringify(from)},"to":${stringify(to)}` : ''
  const token = currentToken()
  return `"type":"${type}"${actors},"label":${stringify(label)}${token === undefined ? '' : `,"token":${stringify(token)}`}`
}

/** Its event has the time of its end, since a stream in order cannot wait for what has yet to end. */
class ShownMeasure extends OpenCall {
  private readonly start = now()

  constructor(
    private readonly writer: EventWriter,
    private readonly trace: Trace,
    private readonly heading: string,
  ) {
    super('plain')
  }

  protected paused(): void {}
  protected resumed(): void {}
  abandoned(): void {}

  settled(failed: boolean, _outcome: unknown, end: number): void {
    const ticks = end === NOW ? now() : end
    const durationNs = Math.round(Math.max(0, ticks - this.start) * header.floats[Layout.NS_PER_TICK])
    unlessBusy(() =>
      this.writer.write(
        this.trace,
        ticks,
        () => `${this.heading},"durationNs":${durationNs},"failed":${failed}`,
      ),
    )
  }
}

/** It listens until it is closed. An event goes to the first of `rules` that is open. */
export class ShownMarks implements MarkListener {
  constructor(
    private readonly rules: Rule[],
    readonly level: number,
    private readonly writer: EventWriter,
    private readonly capturer: Capturer,
  ) {
    setListening(this, true)
  }

  close(): void {
    setListening(this, false)
  }

  span({ label, facts, values }: SpanMark): void {
    const trace = this.openTrace()
    if (trace === undefined) return
    this.writer.write(trace, now(), () => {
      let fields = headingOf({ type: 'span', label })
      for (const [name, fact] of entries(facts))
        if (fact !== undefined) fields += `,"${name}":${stringify(fact)}`
      for (const [name, value] of entries(values))
        if (value !== undefined) fields += `,"${name}":${this.capturer.value(value)}`
      return fields
    })
  }

  private openTrace(): Trace | undefined {
    return this.rules.find(({ isOpen }) => isOpen?.() !== false)?.trace
  }

  begin(mark: Mark, data: unknown): number | undefined {
    return unlessBusy(() => {
      const trace = this.openTrace()
      if (trace === undefined) return undefined
      if (mark.type === 'measure')
        return new ShownMeasure(this.writer, trace, headingOf(mark)).token() as number
      const field = mark.type === 'mark' ? 'data' : 'contents'
      this.writer.write(trace, now(), () =>
        data === undefined ? headingOf(mark) : `${headingOf(mark)},"${field}":${this.capturer.value(data)}`,
      )
      return undefined
    })
  }
}
