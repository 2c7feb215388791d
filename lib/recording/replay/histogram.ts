import type { Distribution } from '../../session/snapshot.js'

/** A bucket is a double's sign, exponent and top six mantissa bits: all but these of its high word. */
const IGNORED_BITS = 14
const BUCKET_BITS = 6
const PAGE_SIZE = 1 << BUCKET_BITS
const LARGEST_EXACT = 1024

const bits = new DataView(new ArrayBuffer(8))

function edgeOf(bucket: number): number {
  bits.setFloat64(0, 0)
  bits.setUint32(0, bucket << IGNORED_BITS)
  return bits.getFloat64(0)
}

/** The buckets of native/core/histogram.h, so that a recording gives the quantiles that the process would have. */
export class Histogram {
  max = Number.NEGATIVE_INFINITY
  private min = Number.POSITIVE_INFINITY
  private weight = 0
  /** Sums are taken about the first value, which keeps a small spread of large values from cancelling. */
  private pivot = 0
  private sum = 0
  private squares = 0
  private hasFractions = false
  private readonly exact = new Map<number, number>()
  /** One for each power of two in use, of which there are at most 4,096. */
  private readonly pages = new Map<number, Float64Array>()
  private lastPage = -1
  private page: Float64Array = new Float64Array(0)

  /** `value` is a whole number. */
  add(value: number, weight: number): void {
    bits.setFloat64(0, value)
    const bucket = bits.getUint32(0) >>> IGNORED_BITS
    if (bucket >>> BUCKET_BITS !== this.lastPage) this.turnTo(bucket >>> BUCKET_BITS)
    this.page[bucket & (PAGE_SIZE - 1)] += weight
    this.addToMoments(value, weight)
  }

  /** Any finite number. Small whole ones, such as status codes, are kept as themselves. */
  addAny(value: number, weight: number): void {
    const isWhole = Number.isInteger(value)
    this.hasFractions ||= !isWhole
    if (!isWhole || Math.abs(value) > LARGEST_EXACT) {
      this.add(value, weight)
    } else {
      this.exact.set(value, (this.exact.get(value) ?? 0) + weight)
      this.addToMoments(value, weight)
    }
  }

  distribution(): Distribution | undefined {
    const { weight, min, max, sum } = this
    if (weight === 0) return undefined
    const buckets = [...this.exact]
    for (const [page, weights] of this.pages) {
      weights.forEach((held, at) => {
        if (held !== 0) buckets.push([this.representative(page * PAGE_SIZE + at), held])
      })
    }
    buckets.sort(([a], [b]) => a - b)
    const m2 = Math.max(0, this.squares - (sum * sum) / weight)
    return { weight, min, max, mean: this.pivot + sum / weight, m2, buckets }
  }

  private turnTo(page: number): void {
    let weights = this.pages.get(page)
    if (weights === undefined) {
      weights = new Float64Array(PAGE_SIZE)
      this.pages.set(page, weights)
    }
    this.page = weights
    this.lastPage = page
  }

  private addToMoments(value: number, weight: number): void {
    if (this.weight === 0) this.pivot = value
    const offset = value - this.pivot
    this.weight += weight
    this.sum += weight * offset
    this.squares += weight * offset * offset
    if (value < this.min) this.min = value
    if (value > this.max) this.max = value
  }

  /** The middle of a bucket; or its edge, where that is the only whole number in it. */
  private representative(bucket: number): number {
    const [edge, next] = [edgeOf(bucket), edgeOf(bucket + 1)]
    if (edge === 0 || (!this.hasFractions && Math.abs(next - edge) <= 1)) return edge
    return Number.isFinite(next) ? edge + (next - edge) / 2 : edge
  }
}
