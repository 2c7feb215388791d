import { say } from '../../warn.js'
import { type Board, COUNTS, type Count } from './board.js'

/** Lasting loss is told of this often, and no more. */
const NOTICE_MS = 60_000

/** Counts what becomes of each item, and tells of losses. */
export class Ledger {
  readonly #toldMs = new Map<Count, number>()

  constructor(private readonly board: Board) {}

  count(what: Count, items: number): void {
    this.board.counts[COUNTS.indexOf(what)] += items
  }

  lose(cause: Count, items: number, why: string): void {
    if (items === 0) return
    this.count(cause, items)
    if (performance.now() - (this.#toldMs.get(cause) ?? Number.NEGATIVE_INFINITY) < NOTICE_MS) return
    this.#toldMs.set(cause, performance.now())
    say(`spans: ${this.board.counts[COUNTS.indexOf(cause)]} dropped so far: ${why}`)
  }
}
