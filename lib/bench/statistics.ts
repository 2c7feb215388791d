/** Figures for few, skewed, paired samples. Nothing here is random, or assumes a distribution. */

export const CONFIDENCE = 0.95
/** With fewer pairs, even their whole range falls short of that confidence. */
export const FEWEST_PAIRS = 6

export interface Spread {
  min: number
  q1: number
  median: number
  q3: number
  max: number
}

export interface Ratio {
  median: number
  low: number
  high: number
  /** The chance that such an interval holds the true median. */
  confidence: number
  verdict: 'higher' | 'lower' | 'noise' | 'too-few-runs'
}

const ascending = (values: number[]): number[] => values.toSorted((a, b) => a - b)

function quantileOf(sorted: number[], share: number): number {
  const place = (sorted.length - 1) * share
  const below = sorted[Math.floor(place)]
  return below + (sorted[Math.ceil(place)] - below) * (place % 1)
}

export function spreadOf(values: number[]): Spread {
  const sorted = ascending(values)
  const [min, q1, median, q3, max] = [0, 0.25, 0.5, 0.75, 1].map((share) => quantileOf(sorted, share))
  return { min, q1, median, q3, max }
}

/**
 * How many values to leave out at each end. Each falls below the true median as a fair coin falls heads, so the
 * chance of a miss is a binomial tail. It holds to 1,074 values, beyond which the first term underflows.
 */
function trimming(count: number): { trimmed: number; confidence: number } {
  let term = 2 ** -count
  let tail = term
  for (let trimmed = 0; ; trimmed++) {
    term *= (count - trimmed) / (trimmed + 1)
    if (1 - 2 * (tail + term) < CONFIDENCE) return { trimmed, confidence: 1 - 2 * tail }
    tail += term
  }
}

/** The median of the pairs' ratios, with the sign test's exact interval. Pairing cancels slow drift. */
export function ratioOf(values: number[], baseline: number[]): Ratio {
  const ratios = ascending(values.map((value, at) => value / baseline[at]))
  const { trimmed, confidence } = trimming(ratios.length)
  const [low, high] = [ratios[trimmed], ratios[ratios.length - 1 - trimmed]]
  const seen = low > 1 ? 'higher' : high < 1 ? 'lower' : 'noise'
  const verdict = confidence < CONFIDENCE ? 'too-few-runs' : seen
  return { median: quantileOf(ratios, 0.5), low, high, confidence, verdict }
}

export type Judgement = 'within' | 'undecided' | 'exceeded'

/** `overhead` is a share, such as 0.05. Only a whole interval on one side of it decides. */
export function judge({ low, high }: Ratio, overhead: number): Judgement {
  return low > 1 + overhead ? 'exceeded' : high <= 1 + overhead ? 'within' : 'undecided'
}
