import { printable } from '../../printable.js'
import { MERGED } from '../merge.js'
import type { Profile, ProfileReport, SampledCall, SampledFunction } from '../profile.js'
import { sumOf } from '../report.js'
import { functionText, paragraphs, threadTitle, viaText, whereText } from './process-names.js'
import { frameLines } from './stack.js'
import type { Style } from './style.js'
import { type Column, table } from './table.js'
import { alignedNs, counted, formatNs, formatShare } from './units.js'

export type ProfileLayout = 'tree' | 'flat' | 'stacks'

const DEEPEST_INDENT = 24

interface TreeRow {
  selfNs: number
  totalNs: number
  text: string
}

const isInternal = ({ module }: SampledCall): boolean => module.startsWith('node:internal/')

function treeRows(calls: SampledCall[], depth: number, style: Style): TreeRow[] {
  const indent = '  '.repeat(Math.min(depth, DEEPEST_INDENT)) + (depth > DEEPEST_INDENT ? `[${depth}] ` : '')
  return calls.flatMap((first) => {
    // Node reaches the program through long chains of its own, which would push that off the screen.
    const chain = [first]
    let last = first
    while (isInternal(last) && last.children.length === 1 && isInternal(last.children[0])) {
      last = last.children[0]
      chain.push(last)
    }
    const skipped = chain.length > 1 ? style.faint(`(${chain.length - 1} in Node) `) : ''
    const text = indent + skipped + functionText(last, style)
    const row = { selfNs: sumOf(chain, 'selfNs'), totalNs: first.totalNs, text }
    return [row, ...treeRows(last.children, depth + 1, style)]
  })
}

const selfOfTree = (calls: SampledCall[]): number =>
  calls.reduce((sum, { selfNs, children }) => sum + selfNs + selfOfTree(children), 0)

const share = (
  title: string,
  key: 'selfNs' | 'totalNs',
  { busyNs }: Profile,
): Column<Omit<TreeRow, 'text'>> => ({
  title,
  cell: (entry) => (entry[key] > 0 ? formatShare(entry[key] / busyNs) : '-'),
})

export function flatLines(profile: Profile, style: Style): string[] {
  const columns: Array<Column<SampledFunction>> = [
    share('SELF', 'selfNs', profile),
    { title: 'TIME', cell: ({ selfNs }) => alignedNs(selfNs) },
    share('TOTAL', 'totalNs', profile),
    { title: 'FUNCTION', cell: ({ name }) => printable(name), words: true },
    { title: 'WHERE', cell: (entry) => style.faint(whereText(entry)), words: true },
  ]
  return table(columns, profile.functions, style)
}

function treeLines(profile: Profile, style: Style): string[] {
  const columns: Array<Column<TreeRow>> = [
    share('TOTAL', 'totalNs', profile),
    share('SELF', 'selfNs', profile),
    { title: 'FUNCTION', cell: ({ text }) => text, words: true },
  ]
  return table(columns, treeRows(profile.tree, 0, style), style)
}

function stackBlocks({ stacks, busyNs }: Profile, style: Style): string[][] {
  return stacks.map(({ selfNs, frames }) => [
    `${style.strong(formatShare(selfNs / busyNs))}, ${formatNs(selfNs)}`,
    ...frameLines(frames, style),
  ])
}

function blocksOf(profile: Profile, layout: ProfileLayout, style: Style): string[][] {
  const blocks =
    layout === 'stacks'
      ? stackBlocks(profile, style)
      : [(layout === 'flat' ? flatLines : treeLines)(profile, style)]
  const listedNs =
    layout === 'tree'
      ? selfOfTree(profile.tree)
      : sumOf<'selfNs'>(layout === 'flat' ? profile.functions : profile.stacks, 'selfNs')
  const restNs = profile.busyNs - listedNs
  if (restNs <= 0) return blocks
  return [
    ...blocks,
    [`${formatShare(restNs / profile.busyNs)} is in smaller entries; see --min-share and --top`],
  ]
}

export function profileText(report: ProfileReport, style: Style, layout: ProfileLayout): string {
  const { samples, intervalNs, busyNs, idleNs, startupNs } = report
  if (samples === 0) return 'no samples were taken\n'
  const headline = `${style.strong(`${formatNs(busyNs)} busy`)}; ${counted(samples, 'sample')}, one every ${formatNs(intervalNs)}`
  const blocks =
    report.threads?.flatMap((entry) => {
      const { pid, via, thread } = entry
      const title = pid === MERGED ? 'other threads' : `process ${pid}${viaText(via)}, ${threadTitle(thread)}`
      const [first = [], ...rest] = blocksOf(entry, layout, style)
      return [[`${style.strong(title)}: ${formatNs(entry.busyNs)} busy`, ...first], ...rest]
    }) ?? blocksOf(report, layout, style)
  const startup = startupNs > 0 ? `, and ${formatNs(startupNs)} of ringtrace loading and weaving` : ''
  return paragraphs([[headline], ...blocks, [`not in the shares: ${formatNs(idleNs)} idle${startup}`]])
}
