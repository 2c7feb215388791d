import { formatNs } from '../format.js'

/** At most `most` round durations between two, for a logarithmic axis. */
export function tickTimes(fromNs: number, toNs: number, most: number): number[] {
  const first = Math.max(0, Math.floor(Math.log10(fromNs)))
  const decades = Array.from({ length: Math.ceil(Math.log10(toNs)) - first + 1 }, (_, n) => 10 ** (first + n))
  const ticksAt = (steps: number[]) =>
    decades.flatMap((decade) => steps.map((step) => step * decade)).filter((ns) => ns >= fromNs && ns <= toNs)
  const fitting = [
    [1, 2, 5],
    [1, 3],
  ]
    .map(ticksAt)
    .find((ticks) => ticks.length <= most)
  return fitting ?? ticksAt([1]).filter((_, n, all) => n % Math.ceil(all.length / most) === 0)
}

export const formatTick = (ns: number): string => formatNs(ns).replace(/\.0+ /, ' ')
