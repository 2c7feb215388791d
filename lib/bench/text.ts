import { relative } from 'node:path'
import { printable } from '../printable.js'
import type { Style } from '../views/text/style.js'
import { table } from '../views/text/table.js'
import { counted, formatNs } from '../views/text/units.js'
import { type BenchReport, type Figures, MEASURES, type Measure, type Mode, type Run } from './report.js'
import { FEWEST_PAIRS, type Ratio, spreadOf } from './statistics.js'

const SHOWN_FILES = 5
const TITLES: Record<Measure, string> = {
  callNs: 'CALL TIME',
  processNs: 'PROCESS TIME',
  peakRssBytes: 'PEAK MEMORY',
  weaveNs: 'WEAVE TIME',
}
const VERDICTS: Record<Ratio['verdict'], string> = {
  higher: 'higher',
  lower: 'lower',
  noise: 'noise hides any difference',
  'too-few-runs': 'too few runs to tell from noise',
}

const times = (ratio: number): string => `${ratio.toFixed(ratio < 10 ? 3 : 1)}x`
const megabytes = (bytes: number): string => `${(bytes / 2 ** 20).toFixed(1)} MiB`

function measureTable({ modes }: BenchReport, measure: Measure, style: Style): string[] {
  type Row = Figures & { mode: Mode }
  const rows = modes.flatMap(({ mode, [measure]: figures }): Row[] => (figures ? [{ mode, ...figures }] : []))
  const show = measure === 'peakRssBytes' ? megabytes : formatNs
  const ofRatio = (title: string, cell: (ratio: Ratio) => string, words = false) => ({
    title,
    words,
    cell: ({ ratio }: Row) => (ratio ? cell(ratio) : ''),
  })
  const compared = [
    ofRatio('RATIO', ({ median }) => times(median)),
    ofRatio('INTERVAL', ({ low, high }) => `${times(low)} to ${times(high)}`),
    ofRatio('', ({ verdict }) => VERDICTS[verdict], true),
  ]
  return table<Row>(
    [
      { title: TITLES[measure].padEnd(TITLES.processNs.length), words: true, cell: ({ mode }) => mode },
      { title: 'MEDIAN', cell: ({ median }) => show(median) },
      { title: 'IQR', cell: ({ q1, q3 }) => show(q3 - q1) },
      { title: 'MIN', cell: ({ min }) => show(min) },
      { title: 'MAX', cell: ({ max }) => show(max) },
      ...(rows.some(({ ratio }) => ratio) ? compared : []),
    ],
    rows,
    style,
  )
}

function slowestFiles(runs: Run[], style: Style): string[] {
  const byFile = new Map<string, number[]>()
  for (const { file, ns } of runs.flatMap(({ warmup, weaves }) => (warmup ? [] : weaves))) {
    if (!byFile.get(file)?.push(ns)) byFile.set(file, [ns])
  }
  const files = [...byFile].map(([file, all]) => ({ file, ns: spreadOf(all).median }))
  return table(
    [
      { title: 'WEAVE', cell: ({ ns }) => formatNs(ns) },
      {
        title:
          files.length > SHOWN_FILES ? `SLOWEST OF ${counted(files.length, 'file').toUpperCase()}` : 'FILE',
        words: true,
        cell: ({ file }) => printable(relative('.', file)),
      },
    ],
    files.sort((a, b) => b.ns - a.ns).slice(0, SHOWN_FILES),
    style,
  )
}

function heading({ call, view, queries, runs, modes, errors }: BenchReport, style: Style): string[] {
  const outcomes = (['success', 'error', 'timeout'] as const).flatMap((outcome) => {
    const count = runs.filter((run) => run.outcome === outcome).length
    return count > 0 ? `${count} ${outcome}` : []
  })
  const result = runs.find(({ outcome }) => outcome === 'success')?.result?.trimEnd()
  const warmups = runs.filter(({ warmup }) => warmup).length
  const untraced =
    modes.length > 1 && errors.length === 0 ? ['no query was given, so nothing was traced'] : []
  return [
    style.strong(printable(call)),
    ...(view ? [printable(`traced: ${view} ${queries.join(' ')}`)] : untraced),
    `${counted(runs.length, 'run')}, ${warmups} of them to warm up: ${outcomes.join(', ')}`,
    ...(result ? [`result: ${printable(result)}`] : []),
  ]
}

function closing({ modes, maxOverhead, log, errors }: BenchReport): string[] {
  const lines = errors.length > 0 ? ['the bench failed, so there are no ratios'] : []
  const ratio = modes[1]?.processNs?.ratio
  if (ratio) {
    const advice = ratio.verdict === 'too-few-runs' ? `; 95% takes --runs ${FEWEST_PAIRS} or more` : ''
    const confidence = `${Math.floor(ratio.confidence * 100)}% confidence`
    lines.push(`ratios are to the untraced run of the same round; intervals have ${confidence}${advice}`)
  }
  if (log) {
    lines.push(
      `${counted(log.events, 'event')} in ${counted(log.files.length, 'thread log')}, ${log.dropped} dropped, ` +
        `from one more run (${log.run.outcome}) that is in no figure: ${printable(log.folder)}`,
    )
  }
  if (maxOverhead) {
    const { limit, measure, mode, judgement } = maxOverhead
    const what = `${mode} ${TITLES[measure].toLowerCase()}`
    const said = {
      within: 'met',
      exceeded: `exceeded by ${what}`,
      undecided: `undecided, as noise hides which side ${what} is on; give more --runs`,
    }
    lines.push(`--max-overhead ${Number((limit * 100).toPrecision(12))}%: ${said[judgement]}`)
  }
  return lines
}

export function benchText(report: BenchReport, style: Style): string {
  const parts = [
    heading(report, style),
    ...MEASURES.map((measure) => measureTable(report, measure, style)),
    slowestFiles(report.runs, style),
    closing(report),
  ]
  const paragraph = (lines: string[]): string => lines.map((line) => `${line.trimEnd()}\n`).join('')
  return parts.map(paragraph).filter(Boolean).join('\n')
}
