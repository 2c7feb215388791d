import type { StreamSink } from '../control/link.js'
import type { Trace } from '../session/plan.js'
import { CausalOrder } from '../views/causal-order.js'
import { PlainMessages } from '../views/plain-messages.js'
import type { Output } from './output.js'
import { CallStream } from './show-calls.js'
import type { Showing, ViewFlags } from './showing.js'

/** The `messages` view: the stream of `calls`, once its events have been paired and put in order. */
export function showMessages(traces: Trace[], flags: ViewFlags, output: Output): Showing {
  const stream = new CallStream(traces, flags, output)
  const order = new CausalOrder(
    (item, line, via) => stream.take(item, line, via),
    () => stream.backlog() !== undefined,
    (message) => stream.takePlain(message),
  )
  const plain = new PlainMessages()
  const sink: StreamSink = {
    take: (item, line, via) => order.take(item, line, via),
    takeBytes(bytes, start, end) {
      // Text is made from the parsed event.
      const message = flags.json ? plain.read(bytes, start, end) : undefined
      if (message) order.takePlain(message)
      return message !== undefined
    },
    backlog: () => stream.backlog(),
  }
  return {
    sink,
    ended: stream.ended,
    finish(reading) {
      order.flush()
      return stream.finish(reading)
    },
  }
}
