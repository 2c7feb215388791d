import { Option } from 'commander'
import { DEFAULT_CAPTURE } from '../capture/settings.js'
import { parseDuration } from '../session/options.js'
import type { View } from '../session/plan.js'
import { countReport } from '../views/count.js'
import { latencyReport } from '../views/latency.js'
import { parseRate } from '../views/stream-limits.js'
import { countText } from '../views/text/count.js'
import { latencyText } from '../views/text/latency.js'
import { timeText } from '../views/text/time.js'
import { valuesText } from '../views/text/values.js'
import { TIME_SORTS, timeReport } from '../views/time.js'
import { DEFAULT_TOP_VALUES, valuesReport } from '../views/values.js'
import { MOST_CALLS_FUNCTIONS } from './arm.js'
import { expecting, name, quantile, repeatable, wholeNumber } from './flags.js'
import { gc } from './gc.js'
import { CallStream } from './show-calls.js'
import { showFunctions } from './show-functions.js'
import { showMessages } from './show-messages.js'
import { type Show, showReport } from './showing.js'

/** A view as a subcommand. */
export interface ViewCommand {
  name: string
  /** What its queries are armed for. Without it they only name functions. */
  arms?: View
  summary: string
  description: string
  options: Option[]
  examples: string[]
  show: Show
}

const DEFAULT_WIDTH = 40

const FILTERS = [
  new Option('--top <n>', 'list only the first n functions').argParser(wholeNumber(1)),
  new Option('--min-calls <n>', 'list only functions with at least n calls').argParser(wholeNumber(0)),
  new Option(
    '--module <module>',
    'list only functions of this file, folder or package (repeatable)',
  ).argParser(repeatable(name)),
  new Option('--per-process', 'add a report for each process'),
]

const HISTOGRAMS = [
  new Option('--quantile <q>', 'also show this quantile, such as 0.999 or p99.9 (repeatable)').argParser(
    repeatable((text) => text.split(',').map(quantile)),
  ),
  new Option('--width <columns>', "the length of a histogram's longest bar")
    .argParser(wholeNumber(1, 1000))
    .default(DEFAULT_WIDTH),
]

const captureBound = (bound: 'depth' | 'items' | 'bytes', description: string): Option =>
  new Option(`--${bound} <n>`, description).argParser(wholeNumber(0)).default(DEFAULT_CAPTURE[bound])

const STREAM_OPTIONS = [
  new Option(
    '--limit <n>',
    'end the trace after n events; 0 or none for no limit (default: 100 on running processes)',
  ).argParser(expecting('a whole number, or none', (text) => (text === 'none' ? 0 : wholeNumber(0)(text)))),
  new Option('--force', `arm more than ${MOST_CALLS_FUNCTIONS} functions of a running process`),
  new Option('--rate <n/s>', 'end the trace when more than n events come in one second').argParser(
    expecting('a rate from 1/s to 1000000/s, such as 100/s', parseRate),
  ),
  captureBound('depth', 'how many levels of a value to keep'),
  captureBound('items', 'how many items of each array or object to keep'),
  captureBound('bytes', 'how many bytes of captured values to keep'),
]

const count: ViewCommand = {
  name: 'count',
  arms: 'count',
  summary: 'how often each function is called',
  description: 'Count the calls of each function, by module. Counts are exact, and read no clock.',
  options: FILTERS,
  examples: [
    'ringtrace count -- node app.js',
    "ringtrace count 'cart.js:Cart.*' --min-calls 100 -- npm start",
    `ringtrace count acorn --top 10 -e "require('acorn').parse('1 + 1', { ecmaVersion: 2022 })"`,
  ],
  show: showReport(countReport, countText),
}

const time: ViewCommand = {
  name: 'time',
  arms: 'time',
  summary: 'where the time goes: self and total time by function',
  description:
    'Show where the time goes. Self time leaves out traced callees and suspension at await or yield; ' +
    'total time includes both. The cost of the probes is subtracted.',
  options: [
    ...FILTERS,
    new Option('--min-time <time>', 'list only functions with this much self time, such as 5ms').argParser(
      expecting('a time such as 250us or 5ms', (text) => (text === '0' ? 0 : parseDuration(text))),
    ),
    new Option('--sort <order>', 'the order of the list').choices(TIME_SORTS).default('self'),
    new Option('--per-thread', 'a table for each thread of each process'),
  ],
  examples: [
    "ringtrace time 'acorn:*' -- node app.js",
    'ringtrace time --sort total --min-time 5ms --per-thread -- node app.js',
    'ringtrace time --overload sample --duration 30s -- node server.js',
  ],
  show: showReport(timeReport, timeText),
}

const latency: ViewCommand = {
  name: 'latency',
  arms: 'latency',
  summary: 'how long calls take: a histogram and quantiles by function',
  description:
    'Show how long the calls of each function take, to within 1%. An async function lasts until it settles.',
  options: [
    ...FILTERS,
    ...HISTOGRAMS,
    new Option('--by <expr>', 'a histogram for each value of this expression, such as req.method'),
    new Option('--top-values <n>', 'with --by, list only the n most common values').argParser(wholeNumber(1)),
    new Option('--recursive', 'time recursive calls too, not only the outermost'),
  ],
  examples: [
    "ringtrace latency 'cart.js:addItem' -- node app.js",
    "ringtrace latency 'db.js:query' --name api --via 'ssh web1' --duration 30s",
    "ringtrace latency 'routes.js:handle(req)' --by req.method -- node app.js",
    "ringtrace latency 'db.js:query' --quantile p99.9 --json --out latency.json -- npm start",
  ],
  show: showReport(
    (snapshots, flags) => latencyReport(snapshots, { ...flags, quantiles: flags.quantile }),
    (report, style, { width = DEFAULT_WIDTH }) => latencyText(report, width, style),
  ),
}

const calls: ViewCommand = {
  name: 'calls',
  arms: 'calls',
  summary: 'each call as it happens, with its arguments and result',
  description:
    'Show each call as it happens. End a query with -> return to see its result or error, and its duration.',
  options: STREAM_OPTIONS,
  examples: [
    "ringtrace calls 'db.js:query(sql) when $duration > 100ms' -- node app.js",
    "ringtrace calls 'cart.js:addItem(item, qty) when qty > 10 -> return, stack' --limit 20 -- npm start",
    "ringtrace calls 'db.js:query' --within routes.js:checkout --json --out calls.jsonl -- node app.js",
  ],
  show: (traces, flags, output) => new CallStream(traces, flags, output),
}

const messages: ViewCommand = {
  name: 'messages',
  arms: 'messages',
  summary: 'messages between threads and processes, and their spawns and exits',
  description:
    'Show spawns, exits, sends and receives in causal order, with the time that each message waited. A query is ' +
    'send(TO, MESSAGE), receive(FROM, MESSAGE), spawn or exit, and none means all four; a query on functions adds their calls.',
  options: [new Option('--contents', 'show what each message holds'), ...STREAM_OPTIONS],
  examples: [
    'ringtrace messages -- node app.js',
    `ringtrace messages 'receive(from, job) when job.kind == "resize"' send --contents --name api`,
    "ringtrace messages send receive 'routes.js:handle(req) -> token(req.url)' --token '/cart*' -- node app.js",
  ],
  show: showMessages,
}

const values: ViewCommand = {
  name: 'values',
  arms: 'values',
  summary: 'the distribution of an argument or result',
  description:
    'Show the values that an expression takes in each function: a histogram for numbers, and the most common of the rest.',
  options: [
    new Option('--by <expr>', 'what to look at, such as qty, item.sku or $return').makeOptionMandatory(),
    new Option('--top-values <n>', 'list the n most common values, and the rest as "other"')
      .argParser(wholeNumber(1))
      .default(DEFAULT_TOP_VALUES),
    ...FILTERS,
    ...HISTOGRAMS,
  ],
  examples: [
    "ringtrace values 'cart.js:addItem' --by qty -- node app.js",
    "ringtrace values 'db.js:query' --by '$return.length' --quantile p99.9 -- npm start",
  ],
  show: showReport(
    (snapshots, flags) => valuesReport(snapshots, { ...flags, quantiles: flags.quantile }),
    (report, style, { width = DEFAULT_WIDTH }) => valuesText(report, width, style),
  ),
}

const functions: ViewCommand = {
  name: 'functions',
  summary: 'the functions that a query names',
  description: 'List the loaded functions that the queries name, called or not. Nothing is armed.',
  options: [],
  examples: [
    "ringtrace functions 'cart.js' -- node app.js",
    "ringtrace functions 'acorn:parse*' --duration 2s --json -- node server.js",
  ],
  show: showFunctions,
}

export const VIEWS = [count, time, latency, calls, values, gc, messages, functions]
