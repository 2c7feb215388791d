import { Option } from 'commander'
import { gcTrace, MOST_SAMPLE } from '../session/gc-trace.js'
import type { Trace } from '../session/plan.js'
import { gcReport } from '../views/gc.js'
import { gcText } from '../views/text/gc.js'
import { Failure } from './failure.js'
import { wholeNumber } from './flags.js'
import { showReport } from './showing.js'
import type { ViewCommand } from './views.js'

export function gcTraceOf({ id, query, by }: Trace, sample: number | undefined): Trace {
  try {
    return { id, ...gcTrace(query, by, { sample }) }
  } catch (error) {
    throw new Failure((error as Error).message)
  }
}

export const gc: ViewCommand = {
  name: 'gc',
  arms: 'gc',
  summary: 'garbage collection: its pauses, and the requests that cause them',
  description:
    'Show pauses by kind, and charge them and the bytes allocated to the message that was being handled: ' +
    'with no query, an HTTP request or a worker, port or IPC message; otherwise a call that a query names.',
  options: [
    new Option('--by <expr>', "a message's identity, such as request.url, message.kind or an argument"),
    new Option('--sample <n>', 'follow one message in n').argParser(wholeNumber(1, MOST_SAMPLE)),
    new Option(
      '--top-values <n>',
      'list the n identities that allocate most, and the rest as "other"',
    ).argParser(wholeNumber(1)),
    new Option('--per-process', 'add a report for each process'),
  ],
  examples: [
    'ringtrace gc --name api --duration 30s',
    'ringtrace gc --by message.kind -- node app.js',
    "ringtrace gc 'jobs.js:run' --by job.type --sample 10 -- npm start",
  ],
  show: showReport(gcReport, gcText),
}
