/** Sorts the calls of each second into the rows of a heatmap. Row 0 is the lowest. */
import type { Point } from '../../api.js'
import { formatNs, formatNumber, formatShort, printable } from '../format.js'
import { formatTick, tickTimes } from './latency-ticks.js'

const MAX_NUMBER_ROWS = 10
const MAX_KEY_ROWS = 8
const MIN_LATENCY_ROWS = 8
/** Positive numbers that spread more widely than this get rows of equal ratio. */
const LINEAR_SPREAD = 100

export interface HeatRows {
  names: string[]
  /** Row n lies between n and n + 1. */
  ticks: Array<[at: number, label: string]>
  /** For each point, the calls of each row. */
  columns: number[][]
}

function tally(rows: number, cells: Array<[row: number, calls: number]>): number[] {
  const column = new Array<number>(rows).fill(0)
  for (const [row, calls] of cells) column[row] += calls
  return column
}

export function latencyRows(points: Point[]): HeatRows {
  const bins = [...new Set(points.flatMap(({ heat }) => heat.map(([bin]) => bin)))]
  if (bins.length === 0) return { names: [], ticks: [], columns: [] }
  const used = Math.max(...bins) - Math.min(...bins) + 1
  const rows = Math.max(used, MIN_LATENCY_ROWS)
  const first = Math.max(0, Math.min(...bins) - Math.floor((rows - used) / 2))
  const edge = (row: number) => 2 ** ((first + row) / 2)
  return {
    names: Array.from({ length: rows }, (_, row) => `${formatNs(edge(row))} to ${formatNs(edge(row + 1))}`),
    ticks: tickTimes(edge(0), edge(rows), 6).map((ns) => [2 * Math.log2(ns) - first, formatTick(ns)]),
    columns: points.map(({ heat }) =>
      tally(
        rows,
        heat.map(([bin, calls]) => [bin - first, calls]),
      ),
    ),
  }
}

/** A row for each value if they are few, and otherwise for each range. */
function numberRows(values: number[]): {
  names: string[]
  labels: string[]
  rowOf: (value: number) => number
} {
  const distinct = [...new Set(values)].sort((a, b) => a - b)
  if (distinct.length <= MAX_NUMBER_ROWS) {
    const names = distinct.map(formatNumber)
    return { names, labels: names, rowOf: (value) => distinct.indexOf(value) }
  }
  const [least, most] = [distinct[0], distinct[distinct.length - 1]]
  const byRatio = least > 0 && most / least > LINEAR_SPREAD
  const edges = Array.from({ length: MAX_NUMBER_ROWS }, (_, row) => {
    const share = row / MAX_NUMBER_ROWS
    const edge = byRatio ? least * (most / least) ** share : least * (1 - share) + most * share
    return distinct.every(Number.isInteger) ? Math.ceil(edge) : edge
  })
  return {
    names: edges.map(
      (edge, row) =>
        `${formatNumber(edge)} to ${row + 1 < edges.length ? `under ${formatNumber(edges[row + 1])}` : formatNumber(most)}`,
    ),
    labels: edges.map((edge) => `≥ ${formatShort(edge)}`),
    rowOf: (value) =>
      Math.max(
        0,
        edges.findLastIndex((edge) => edge <= value),
      ),
  }
}

/** Numbers below, then the commonest keys, by name so that they keep their places, then all the others. */
export function valueRows(points: Point[]): HeatRows {
  const numbers = numberRows(points.flatMap(({ values }) => values?.numbers.map(([value]) => value) ?? []))
  const totals = new Map<string | null, number>()
  for (const [key, calls] of points.flatMap(({ values }) => values?.keys ?? []))
    totals.set(key, (totals.get(key) ?? 0) + calls)
  const keys = [...totals]
    .sort((a, b) => b[1] - a[1])
    .flatMap(([key]) => (key === null ? [] : [key]))
    .slice(0, MAX_KEY_ROWS)
    .sort()
    .reverse()
  const keyNames = [...keys.map(printable), ...(totals.size > keys.length ? ['(other)'] : [])]
  const names = [...numbers.names, ...keyNames]
  const keyRow = (key: string | null) =>
    key !== null && keys.includes(key) ? numbers.names.length + keys.indexOf(key) : names.length - 1
  return {
    names,
    ticks: [...numbers.labels, ...keyNames].map((label, row) => [row + 0.5, label]),
    columns: points.map(({ values }) =>
      tally(names.length, [
        ...(values?.numbers ?? []).map(([value, calls]): [number, number] => [numbers.rowOf(value), calls]),
        ...(values?.keys ?? []).map(([key, calls]): [number, number] => [keyRow(key), calls]),
      ]),
    ),
  }
}
