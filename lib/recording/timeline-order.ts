/**
 * One thread's items in the order in which they began, though its chunks have them as they ended.
 *
 * A chunk's floor is the latest start in the chunks before it. What began later than that needs only sorting within
 * its chunk. The rest are stragglers: calls that ran across a chunk's edge, or waited for a guard. A first pass keeps
 * the earliest stragglers that fit its room; when those are used up, the chunks that have more are read again.
 */
import type { Batch, EventsChunk } from './format.js'
import { SortedColumns } from './timeline-columns.js'
import { byStart, type Item, type ItemPicker } from './timeline-items.js'

const NEVER = Number.POSITIVE_INFINITY
const EVER = Number.NEGATIVE_INFINITY

/** A straggler keeps its event's text, which counts as one more straggler for each this many characters. */
const CHARACTERS_PER_ITEM = 128

const sizeOf = ({ what }: Item): number =>
  1 + (typeof what === 'string' ? what.length / CHARACTERS_PER_ITEM : 0)

/** The earliest of the items that it is given, as far as they fit. */
class Earliest {
  items: Item[] = []
  /** The first that did not fit. */
  cut: Item | undefined
  private size = 0

  constructor(private readonly room: number) {}

  add(item: Item): void {
    if (this.cut !== undefined && byStart(item, this.cut) >= 0) return
    this.items.push({ ...item })
    this.size += sizeOf(item)
    if (this.size <= this.room || this.items.length === 1) return
    this.items.sort(byStart)
    while (this.size > this.room / 2 && this.items.length > 1) {
      this.cut = this.items.pop() as Item
      this.size -= sizeOf(this.cut)
    }
  }
}

export class StartOrder {
  /** No item is earlier. */
  readonly firstNs: number
  readonly #chunks: EventsChunk[]
  readonly #picker: ItemPicker
  readonly #room: number
  /** By chunk: its floor, and the starts of its first and last straggler. */
  readonly #floors: number[] = []
  readonly #earliest: number[] = []
  readonly #latest: number[] = []
  #own: SortedColumns | undefined
  #ownItem: Item | undefined
  /** The next is last. */
  #stragglers: Item[]
  #cut: Item | undefined
  #nextChunk = 0

  /** Makes the first pass, and shows `survey` each batch of it. */
  constructor(
    chunks: EventsChunk[],
    picker: ItemPicker,
    room: number,
    survey: (batch: Batch, anchorNs: number) => void,
  ) {
    this.#chunks = chunks
    this.#picker = picker
    this.#room = room
    const kept = new Earliest(room)
    let floor = EVER
    let first = NEVER
    chunks.forEach((chunk, index) => {
      const batch = chunk.read()
      const anchorNs = Math.round(chunk.anchorNs)
      let earliest = NEVER
      let latest = EVER
      survey(batch, anchorNs)
      // Until there is a floor there are no stragglers, and all items are looked at to find the first.
      const top = picker.pick(batch, index, anchorNs, EVER, floor === EVER ? NEVER : floor, (item) => {
        first = Math.min(first, item.time)
        if (floor === EVER) return
        earliest = Math.min(earliest, item.time)
        latest = Math.max(latest, item.time)
        kept.add(item)
      })
      this.#floors.push(floor)
      this.#earliest.push(earliest)
      this.#latest.push(latest)
      floor = Math.max(floor, top)
    })
    this.#floors.push(floor)
    this.firstNs = first
    this.#stragglers = kept.items.sort(byStart).reverse()
    this.#cut = kept.cut
  }

  /** It is valid until the next call. */
  next(): Item | undefined {
    const own = this.#ownItem ?? this.#nextOwn()
    if (this.#stragglers.length === 0 && this.#cut !== undefined) this.#readStragglers(this.#cut)
    const stragglers = this.#stragglers
    const isOwnFirst =
      stragglers.length === 0 || (own !== undefined && byStart(own, stragglers[stragglers.length - 1]) < 0)
    this.#ownItem = isOwnFirst ? undefined : own
    return isOwnFirst ? own : stragglers.pop()
  }

  #nextOwn(): Item | undefined {
    let item = this.#own?.next()
    while (item === undefined && this.#nextChunk < this.#chunks.length)
      item = this.#readOwn(this.#nextChunk++)
    if (item === undefined) this.#own = undefined
    return item
  }

  /** Returns the first. */
  #readOwn(index: number): Item | undefined {
    const floor = this.#floors[index]
    // A chunk that did not raise the floor has nothing but stragglers.
    if (this.#floors[index + 1] === floor) return undefined
    const chunk = this.#chunks[index]
    const batch = chunk.read()
    this.#own ??= new SortedColumns()
    this.#own.load(batch.length + batch.events.length, (add) =>
      this.#picker.pick(batch, index, Math.round(chunk.anchorNs), floor, NEVER, add),
    )
    return this.#own.next()
  }

  #readStragglers(from: Item): void {
    const kept = new Earliest(this.#room)
    for (let index = 0; index < this.#chunks.length; index++) {
      if (this.#latest[index] < from.time || this.#earliest[index] > (kept.cut?.time ?? NEVER)) continue
      const chunk = this.#chunks[index]
      this.#picker.pick(
        chunk.read(),
        index,
        Math.round(chunk.anchorNs),
        EVER,
        this.#floors[index],
        (item) => {
          if (byStart(item, from) >= 0) kept.add(item)
        },
      )
    }
    this.#stragglers = kept.items.sort(byStart).reverse()
    this.#cut = kept.cut
  }
}
