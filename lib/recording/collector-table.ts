/** The collector's events, in order of time and then of entry. They are kept as text, which no user can change. */
import type { ProcessDetails } from './collector-types.js'
import type { RecordedProcess } from './format.js'

export interface Place {
  timeNs: bigint
  serial: number
}

/** The recorded process that an event came from, without its chunks. */
export interface Provenance extends Pick<RecordedProcess, 'about' | 'notes'> {
  details: ProcessDetails
}

export interface StoredEvent extends Place {
  /** Its JSON, without braces and `timeNs`. */
  fields: string
  pid: number
  thread: number
  provenance: Provenance | undefined
}

/** Of one event's text, and of all. */
const MAX_EVENT_CHARACTERS = 1_000_000
const MAX_CHARACTERS = 256_000_000
/** An event that enters out of order moves only those of its block. */
const MAX_BLOCK = 512

const isBefore = (a: Place, b: Place): boolean =>
  a.timeNs < b.timeNs || (a.timeNs === b.timeNs && a.serial < b.serial)

/** How many items at the start of the list pass, where none passes after one that fails. */
function countPassing<Item>(items: Item[], passes: (item: Item) => boolean): number {
  let low = 0
  for (let high = items.length; low < high; ) {
    const middle = (low + high) >>> 1
    if (passes(items[middle])) low = middle + 1
    else high = middle
  }
  return low
}

export class EventTable {
  size = 0
  dropped = 0
  /** None is empty. */
  #blocks: StoredEvent[][] = []
  #characters = 0
  #serial = 0

  constructor(private readonly maxEvents: number) {}

  /** Undefined if it is dropped at once. */
  insert(event: Omit<StoredEvent, 'serial'>): StoredEvent | undefined {
    const { timeNs, fields, pid, thread, provenance } = event
    if (fields.length > MAX_EVENT_CHARACTERS) {
      this.dropped++
      return undefined
    }
    const stored = { timeNs, serial: this.#serial++, fields, pid, thread, provenance }
    this.#place(stored)
    this.size++
    this.#characters += fields.length
    let isKept = true
    while (this.size > this.maxEvents || this.#characters > MAX_CHARACTERS) {
      if (this.#dropFirst() === stored) isKept = false
    }
    return isKept ? stored : undefined
  }

  /** With no place, the first. */
  after(place: Place | undefined): StoredEvent | undefined {
    const isPassed = (event: Place) => place !== undefined && !isBefore(place, event)
    const block = this.#blocks.at(countPassing(this.#blocks, (one) => isPassed(one[one.length - 1])))
    return block?.[countPassing(block, isPassed)]
  }

  /** With no place, the last. */
  before(place: Place | undefined): StoredEvent | undefined {
    const isAhead = (event: Place) => place === undefined || isBefore(event, place)
    const blocks = countPassing(this.#blocks, (one) => isAhead(one[0]))
    if (blocks === 0) return undefined
    const block = this.#blocks[blocks - 1]
    return block[countPassing(block, isAhead) - 1]
  }

  all(): StoredEvent[] {
    return this.#blocks.flat()
  }

  clear(): void {
    this.#blocks = []
    this.size = this.dropped = this.#characters = 0
  }

  #place(event: StoredEvent): void {
    const blocks = this.#blocks
    const last = blocks.at(-1)
    if (last === undefined || isBefore(last[last.length - 1], event)) {
      if (last === undefined || last.length === MAX_BLOCK) blocks.push([event])
      else last.push(event)
      return
    }
    const at = countPassing(blocks, (one) => isBefore(one[one.length - 1], event))
    const block = blocks[at]
    const earlier = countPassing(block, (one) => isBefore(one, event))
    block.splice(earlier, 0, event)
    if (block.length > MAX_BLOCK) blocks.splice(at + 1, 0, block.splice(MAX_BLOCK / 2))
  }

  #dropFirst(): StoredEvent {
    const first = this.#blocks[0].shift() as StoredEvent
    if (this.#blocks[0].length === 0) this.#blocks.shift()
    this.size--
    this.dropped++
    this.#characters -= first.fields.length
    return first
  }
}
