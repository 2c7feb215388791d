import { Link, type StreamSink } from '../control/link.js'
import type { Peer } from '../control/peer.js'
import type { Catalogue, Snapshot } from '../session/snapshot.js'
import { foldSnapshots } from '../views/fold.js'
import type { Reading } from './target.js'

/** Ended processes stay apart, for `--per-thread`, up to either bound. Later ones are added together. */
const MOST_APART = 64
const MOST_ROWS_APART = 100_000
/** Functions remembered for listing and for suggestions. */
const MOST_CATALOGUED = 200_000
/** Lost processes that get a warning of their own. */
const MOST_NAMED = 5

function describeLoss({ peer, snapshot }: Link): string {
  const { fault } = peer
  const who = peer.pid === 0 ? 'a process' : peer.label
  const what = fault ? `gave no final figures (${fault})` : 'ended without sending its final figures'
  if (!snapshot) return `${who} ${what}; its calls are missing`
  return `${who} ${what}; its calls after the first ${(snapshot.elapsedNs / 1e9).toFixed(1)} s are missing`
}

/** The processes of one trace, living and ended, in memory that does not grow with the number that ended. */
export class Processes {
  /** How many have connected. */
  seen = 0

  readonly #sink?: StreamSink
  readonly #live = new Set<Link>()
  readonly #apart: Snapshot[] = []
  #rowsApart = 0
  #folded?: Snapshot
  readonly #modules = new Map<string, Catalogue[number]>()
  #catalogued = 0
  #catalogueCut = false
  readonly #losses: string[] = []
  #lost = 0
  #finished = false
  #firstCameMs = 0
  #lastLeftMs = 0

  constructor(sink?: StreamSink) {
    this.#sink = sink
  }

  add(peer: Peer): void {
    if (this.#finished) {
      peer.close()
      return
    }
    const link = new Link(peer, (catalogue) => this.#remember(catalogue), this.#sink)
    if (this.seen++ === 0) this.#firstCameMs = performance.now()
    this.#live.add(link)
    link.closed.then(() => this.#retire(link))
  }

  snapshots(): Snapshot[] {
    const live = [...this.#live].map((link) => link.snapshot)
    return [...this.#apart, this.#folded, ...live].filter((snapshot) => snapshot !== undefined)
  }

  /** Ends the trace in every process, and in any that connects later. */
  async finish(): Promise<Reading> {
    this.#finished = true
    await Promise.all([...this.#live].map((link) => link.finish()))
    const unnamed = this.#lost - this.#losses.length
    const more = unnamed > 0 ? [`final figures are missing from ${unnamed} more of the processes`] : []
    return {
      snapshots: this.snapshots(),
      elapsedNs: this.seen > 1 ? Math.round((this.#lastLeftMs - this.#firstCameMs) * 1e6) : 0,
      catalogue: [...this.#modules.values()],
      catalogueCut: this.#catalogueCut,
      warnings: [...this.#losses, ...more],
    }
  }

  #retire(link: Link): void {
    this.#live.delete(link)
    this.#lastLeftMs = performance.now()
    if (!link.complete && ++this.#lost <= MOST_NAMED) this.#losses.push(describeLoss(link))
    const { snapshot } = link
    if (!snapshot) return
    if (this.#apart.length < MOST_APART && this.#rowsApart < MOST_ROWS_APART) {
      this.#apart.push(snapshot)
      this.#rowsApart += snapshot.rows.length
    } else {
      this.#folded = this.#folded ? foldSnapshots(this.#folded, snapshot) : snapshot
    }
  }

  #remember(catalogue: Catalogue): void {
    for (const module of catalogue) {
      if (this.#modules.has(module.path)) continue
      this.#catalogueCut = this.#catalogued >= MOST_CATALOGUED
      if (this.#catalogueCut) return
      this.#modules.set(module.path, module)
      this.#catalogued += Math.max(1, module.table.functions.length)
    }
  }
}
