import { Option } from 'commander'
import { parseDuration } from '../session/options.js'
import type { View } from '../session/plan.js'
import type { Snapshot } from '../session/snapshot.js'
import { countReport } from '../views/count.js'
import { latencyReport } from '../views/latency.js'
import type { Report } from '../views/report.js'
import { countText } from '../views/text/count.js'
import { latencyText } from '../views/text/latency.js'
import type { Style } from '../views/text/style.js'
import { timeText } from '../views/text/time.js'
import { TIME_SORTS, type TimeOptions, timeReport } from '../views/time.js'
import { expecting, name, quantile, repeatable, wholeNumber } from './flags.js'

/** The values of all views' own flags. */
export interface ViewFlags extends TimeOptions {
  quantile?: number[]
  width?: number
  recursive?: boolean
}

/** A view as a subcommand. It is given snapshots, and does not know which target they came from. */
export interface ViewCommand {
  name: View
  summary: string
  description: string
  options: Option[]
  examples: string[]
  present(snapshots: Snapshot[], flags: ViewFlags): { report: Report; text(style: Style): string }
}

const DEFAULT_WIDTH = 40

const FILTERS = [
  new Option('--top <n>', 'list only the first n functions').argParser(wholeNumber(1)),
  new Option('--min-calls <n>', 'list only functions with at least n calls').argParser(wholeNumber(0)),
  new Option(
    '--module <module>',
    'list only functions of this file, folder or package (repeatable)',
  ).argParser(repeatable(name)),
]

const count: ViewCommand = {
  name: 'count',
  summary: 'how often each function is called',
  description: 'Count the calls of each function, by module. Counts are exact, and read no clock.',
  options: FILTERS,
  examples: [
    'ringtrace count -- node app.js',
    "ringtrace count 'cart.js:Cart.*' --min-calls 100 -- npm start",
    `ringtrace count acorn --top 10 -e "require('acorn').parse('1 + 1', { ecmaVersion: 2022 })"`,
  ],
  present(snapshots, flags) {
    const report = countReport(snapshots, flags)
    return { report, text: (style) => countText(report, style) }
  },
}

const time: ViewCommand = {
  name: 'time',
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
  present(snapshots, flags) {
    const report = timeReport(snapshots, flags)
    return { report, text: (style) => timeText(report, style) }
  },
}

const latency: ViewCommand = {
  name: 'latency',
  summary: 'how long calls take: a histogram and quantiles by function',
  description:
    'Show how long the calls of each function take, to within 1%. An async function lasts until it settles.',
  options: [
    ...FILTERS,
    new Option('--quantile <q>', 'also show this quantile, such as 0.999 or p99.9 (repeatable)').argParser(
      repeatable((text) => text.split(',').map(quantile)),
    ),
    new Option('--width <columns>', "the length of a histogram's longest bar")
      .argParser(wholeNumber(1, 1000))
      .default(DEFAULT_WIDTH),
    new Option('--recursive', 'time recursive calls too, not only the outermost'),
  ],
  examples: [
    "ringtrace latency 'cart.js:addItem' -- node app.js",
    "ringtrace latency 'db.js:query' --quantile p99.9 --json --out latency.json -- npm start",
  ],
  present(snapshots, flags) {
    const report = latencyReport(snapshots, { ...flags, quantiles: flags.quantile })
    return { report, text: (style) => latencyText(report, flags.width ?? DEFAULT_WIDTH, style) }
  },
}

export const VIEWS = [count, time, latency]
