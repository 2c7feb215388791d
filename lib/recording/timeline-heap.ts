/** A binary heap, whose top is what goes before all the rest. */
export class Heap<Item> {
  readonly #items: Item[] = []
  readonly #goesBefore: (a: Item, b: Item) => boolean

  constructor(goesBefore: (a: Item, b: Item) => boolean) {
    this.#goesBefore = goesBefore
  }

  get size(): number {
    return this.#items.length
  }

  get top(): Item | undefined {
    return this.#items.length === 0 ? undefined : this.#items[0]
  }

  push(item: Item): void {
    const items = this.#items
    let at = items.length
    while (at > 0 && this.#goesBefore(item, items[(at - 1) >> 1])) {
      items[at] = items[(at - 1) >> 1]
      at = (at - 1) >> 1
    }
    items[at] = item
  }

  removeTop(): void {
    const last = this.#items.pop()
    if (last === undefined || this.#items.length === 0) return
    this.#items[0] = last
    this.sinkTop()
  }

  /** For when the top has changed, and may belong further down. */
  sinkTop(): void {
    const items = this.#items
    const item = items[0]
    let at = 0
    for (let child = 1; child < items.length; child = 2 * at + 1) {
      if (child + 1 < items.length && this.#goesBefore(items[child + 1], items[child])) child++
      if (!this.#goesBefore(items[child], item)) break
      items[at] = items[child]
      at = child
    }
    items[at] = item
  }
}
