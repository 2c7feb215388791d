/** The reporter `'console'`: a line for each item, on standard output. */
import { write } from 'node:fs'
import { setTimeout as delay } from 'node:timers/promises'
import { promisify } from 'node:util'
import { printable } from '../../printable.js'
import { formatNs } from '../../views/text/units.js'
import { causeOf } from '../../warn.js'
import type { Reported } from '../types.js'
import { tagText } from './flat-spans.js'
import type { Protocol, Transport } from './protocol.js'

const FULL_PIPE_MS = 5
/** POSIX's least PIPE_BUF. The program's own output cannot split a write that is no longer. */
const UNSPLIT_BYTES = 512

function wordsOf(item: Reported): string {
  if (item.signal === 'log') return `${item.level} ${item.message}`
  if (item.signal === 'event') return `event ${item.name}`
  if (item.signal === 'metric') return `metric ${item.name} ${item.value}`
  const { name, durationNs, timedOut, error } = item
  const failure = error ? ` failed: ${error.message || error.name}` : ''
  return `span ${name} ${formatNs(durationNs)}${timedOut ? ' timed out' : ''}${failure}`
}

function lineOf(item: Reported): string {
  const time = new Date(
    Number((item.signal === 'span' ? item.startNs : item.timeNs) / 1_000_000n),
  ).toISOString()
  const ids = {
    trace: item.traceId,
    span: item.spanId,
    parent: item.signal === 'span' ? item.parentId : undefined,
  }
  const fields = [...Object.entries(item.tags), ...Object.entries(ids)].flatMap(([key, value]) => {
    if (value === undefined) return []
    return `${key}=${typeof value === 'string' && /[\s"=]|^$/.test(value) ? JSON.stringify(value) : tagText(value)}`
  })
  return `${printable([time, item.service, wordsOf(item), ...fields].join(' '))}\n`
}

export const lines: Protocol = {
  admit: (item) => item,
  encode: (items) => ({ bytes: Buffer.from(items.map(lineOf).join('')), headers: {} }),
}

/** Not through the main thread, which may be exiting. */
export const print: Transport = async ({ bytes }) => {
  for (let rest = bytes; rest.length > 0; ) {
    const piece = rest.lastIndexOf(10, UNSPLIT_BYTES - 1) + 1 || rest.indexOf(10) + 1
    try {
      rest = rest.subarray((await promisify(write)(1, rest.subarray(0, piece))).bytesWritten)
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN')
        return { is: 'rejected', why: `standard output: ${causeOf(error)}` }
      await delay(FULL_PIPE_MS)
    }
  }
  return { is: 'sent' }
}
