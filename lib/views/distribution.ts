import type { Distribution } from '../session/snapshot.js'

/** Neither argument is changed, though the result may be one of them. */
export function mergeDistributions(a?: Distribution, b?: Distribution): Distribution | undefined {
  if (!a?.weight) return b?.weight ? b : undefined
  if (!b?.weight) return a
  const weight = a.weight + b.weight
  const gap = b.mean - a.mean
  return {
    weight,
    min: Math.min(a.min, b.min),
    max: Math.max(a.max, b.max),
    // Chan's parallel formula: sums of squares would cancel away the spread of long, steady calls.
    mean: a.mean + (gap * b.weight) / weight,
    m2: a.m2 + b.m2 + (gap * gap * a.weight * b.weight) / weight,
    buckets: mergeBuckets(a.buckets, b.buckets),
  }
}

function mergeBuckets(a: Distribution['buckets'], b: Distribution['buckets']): Distribution['buckets'] {
  const weights = new Map(a)
  for (const [value, weight] of b) weights.set(value, (weights.get(value) ?? 0) + weight)
  return [...weights].sort(([x], [y]) => x - y)
}

/** A bucket's value stands for a range, so it can lie just outside what was seen. */
export function clampToRange({ min, max }: Distribution, value: number): number {
  return Math.min(Math.max(value, min), max)
}

/** By nearest rank: the least value that at least this share of the weight does not exceed. */
export function valueAt(distribution: Distribution, quantile: number): number {
  if (quantile === 0) return distribution.min
  if (quantile === 1) return distribution.max
  // Without the slack, 0.07 × 100 = 7.000000000000001 would ask for the eighth value.
  const rank = quantile * distribution.weight * (1 - 1e-14)
  let seen = 0
  for (const [value, weight] of distribution.buckets) {
    seen += weight
    if (seen >= rank) return clampToRange(distribution, value)
  }
  return distribution.max
}
