/** Several views of one trace session, as one: streams as their events come, and then a report for each view. */
import type { StreamSink } from '../control/link.js'
import { printable } from '../printable.js'
import type { Trace } from '../session/plan.js'
import { CausalOrder } from '../views/causal-order.js'
import { type Output, warn } from './output.js'
import { CallStream } from './show-calls.js'
import type { Showing, ViewFlags } from './showing.js'
import type { ViewCommand } from './views.js'

/** One report or stream. */
export interface Part {
  title: string
  view: ViewCommand
  /** None if an entry gave none, which on a recording means more than `*` does. */
  queries: string[]
  traces: Trace[]
  flags: ViewFlags
}

export const isStreamed = ({ view }: Part): boolean => view.arms === 'calls' || view.arms === 'messages'

/** An output takes one write at a time. */
function inTurns(output: Output, onClosed: () => void): Output {
  let last: Promise<unknown> = Promise.resolve()
  return {
    ...output,
    async write(text) {
      const turn = last.then(() => output.write(text))
      last = turn.catch(() => {})
      const isOpen = await turn
      if (!isOpen) onClosed()
      return isOpen
    },
  }
}

/** Each has its own limits, and one that ends leaves the others to go on. */
function showStreams(parts: Part[], output: Output, isAlone: boolean): Showing {
  let end = (_why: string): void => {}
  const ended = new Promise<string>((resolve) => {
    end = resolve
  })
  const shared = inTurns(output, () => end('its output was closed'))
  const streams = parts.map(({ traces, flags }) => new CallStream(traces, flags, shared))
  const byTrace = new Map(parts.flatMap(({ traces }, at) => traces.map(({ id }) => [id, streams[at]])))
  const open = new Set(streams)
  streams.forEach(async (stream, at) => {
    const why = await stream.ended
    open.delete(stream)
    void warn(`${parts[at].title} ended: ${why}`)
    if (isAlone && open.size === 0) end('each of its streams has ended')
  })
  const deliver: StreamSink['take'] = (item, line, via) => {
    // Loss is not told by query, and is to be counted once.
    const [stream] = item.type === 'dropped' ? open : [byTrace.get(item.trace)]
    stream?.take(item, line, via)
  }
  const backlog = (): Promise<void> | undefined => streams.find((stream) => stream.backlog())?.backlog()
  const hasMessages = parts.some(({ view }) => view.arms === 'messages')
  const order = hasMessages ? new CausalOrder(deliver, () => backlog() !== undefined) : undefined
  return {
    sink: { take: order ? (item, line, via) => order.take(item, line, via) : deliver, backlog },
    ended,
    async finish(reading) {
      order?.flush()
      const told = await Promise.all(streams.map((stream) => stream.finish(reading)))
      const isTally = (message: string): boolean => /\d events?, [\d,]+ dropped$/.test(message)
      // A process counts the matches of all streams together.
      const own = (tally: string): string => tally.replace(/^.* matched; /, '')
      return told.flatMap((messages, at) =>
        messages.map((message) => (isTally(message) ? `${parts[at].title}: ${own(message)}` : message)),
      )
    },
  }
}

/** An output that puts the part's title above its report. */
export function titled(output: Output, { title, flags }: Part, isLater: boolean): Output {
  const heading = flags.json ? '' : `${isLater ? '\n' : ''}${output.style.strong(`== ${printable(title)}`)}\n`
  return { ...output, writeReport: (text) => output.writeReport(heading + text) }
}

export function showParts(parts: Part[], output: Output): Showing {
  if (parts.length === 1) return parts[0].view.show(parts[0].traces, parts[0].flags, output)
  const reports = parts.filter((part) => !isStreamed(part))
  const streamed = parts.filter(isStreamed)
  const streams = streamed.length > 0 ? showStreams(streamed, output, reports.length === 0) : undefined
  return {
    sink: streams?.sink,
    ended: streams?.ended,
    async finish(reading) {
      const messages = (await streams?.finish(reading)) ?? []
      for (const part of reports) {
        const own = titled(output, part, streams !== undefined || part !== reports[0])
        messages.push(...(await part.view.show(part.traces, part.flags, own).finish(reading)))
      }
      return [...new Set(messages)]
    },
  }
}
