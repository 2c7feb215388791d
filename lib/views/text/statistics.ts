import type { Style } from './style.js'
import { table } from './table.js'

type Figures = Record<'min' | 'mean' | 'sd' | 'p50' | 'p95' | 'p99' | 'max', number | null>

/** The row of figures above a histogram, with the quantiles that were asked for in their places. */
export function statistics(
  { min, mean, sd, p50, p95, p99, max }: Figures,
  asked: Array<[quantile: number, value: number | null]>,
  format: (value: number) => string,
  style: Style,
): string[] {
  const quantiles = [...new Map([[0.5, p50], [0.95, p95], [0.99, p99], ...asked])]
    .sort(([a], [b]) => a - b)
    .map(([quantile, value]) => [`p${Number((quantile * 100).toPrecision(12))}`, value] as const)
  const figures = [...Object.entries({ min, mean, sd }), ...quantiles, ['max', max] as const]
  const columns = figures.map(([title, value]) => ({ title, cell: () => format(value ?? 0) }))
  // The gap keeps these titles from being read as the histogram's.
  return [...table(columns, [undefined], style), '']
}
