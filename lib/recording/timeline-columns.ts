/**
 * One chunk's items, sorted by their starts. A chunk can have 200,000, which as objects would outlive the young
 * generation and cost several times as much, so they are kept by column and given out through one object.
 */
import type { Item } from './timeline-items.js'

const FIELDS = 5
const TIME = 0
const DEPTH = 1
const DURATION = 2
const GC = 3
const END = 4

export class SortedColumns {
  readonly #item: Item = { time: 0, serial: 0, what: '', end: 0, durationNs: 0, depth: 0, gcNs: 0 }
  #numbers = new Float64Array(0)
  #whats: Array<Item['what']> = []
  #order = new Uint32Array(0)
  #serial = 0
  #at = 0

  /** `fill` adds the items, whose serials must rise and have no other item's among them. */
  load(most: number, fill: (add: (item: Item) => void) => void): void {
    const numbers = this.#numbers.length < most * FIELDS ? new Float64Array(most * FIELDS) : this.#numbers
    const whats = new Array<Item['what']>(most)
    let count = 0
    fill((item) => {
      const at = count * FIELDS
      numbers[at + TIME] = item.time
      numbers[at + DEPTH] = item.depth
      numbers[at + DURATION] = item.durationNs
      numbers[at + END] = item.end
      numbers[at + GC] = item.gcNs
      whats[count++] = item.what
      this.#serial = item.serial
    })
    this.#numbers = numbers
    this.#whats = whats
    this.#order = sortedIndexes(numbers, count)
    this.#at = 0
  }

  /** The next call overwrites it. */
  next(): Item | undefined {
    if (this.#at === this.#order.length) return undefined
    const index = this.#order[this.#at++]
    const numbers = this.#numbers
    const item = this.#item
    item.time = numbers[index * FIELDS + TIME]
    item.depth = numbers[index * FIELDS + DEPTH] | 0
    item.durationNs = numbers[index * FIELDS + DURATION]
    item.end = numbers[index * FIELDS + END]
    item.gcNs = numbers[index * FIELDS + GC]
    item.what = this.#whats[index]
    // It is compared only with the serials of other chunks.
    item.serial = this.#serial
    return item
  }
}

function goesAfter(numbers: Float64Array, a: number, b: number): boolean {
  const gap = numbers[a * FIELDS + TIME] - numbers[b * FIELDS + TIME]
  return gap > 0 || (gap === 0 && numbers[a * FIELDS + DEPTH] > numbers[b * FIELDS + DEPTH])
}

/** A stable merge sort that moves only what is out of place, which in a chunk is little but callers. */
function sortedIndexes(numbers: Float64Array, count: number): Uint32Array<ArrayBuffer> {
  const order = new Uint32Array(count)
  const spare = new Uint32Array(count)
  for (let index = 0; index < count; index++) order[index] = index
  for (let width = 1; width < count; width *= 2) {
    for (let middle = width; middle < count; middle += 2 * width) {
      const end = Math.min(count, middle + width)
      let late = 0
      while (middle + late < end && goesAfter(numbers, order[middle - 1], order[middle + late])) {
        spare[late] = order[middle + late]
        late++
      }
      for (let left = middle - 1, to = left + late; late > 0; to--) {
        const takesLeft = left >= middle - width && goesAfter(numbers, order[left], spare[late - 1])
        order[to] = takesLeft ? order[left--] : spare[--late]
      }
    }
  }
  return order
}
