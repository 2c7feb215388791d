import { AttachedLink } from '../control/attached-link.js'
import type { Link } from '../control/link.js'
import type { Peer } from '../control/peer.js'
import type { Catalogue, Snapshot } from '../session/snapshot.js'
import { foldSnapshots } from '../views/fold.js'
import type { RootedCatalogue } from '../views/functions.js'
import type { ProcessSnapshot } from '../views/processes.js'
import { describeBlocked } from './arm.js'
import type { Reading } from './target.js'

/** Ended processes stay apart, for `--per-process` and `--per-thread`, up to either bound. Later ones are added together. */
const MOST_APART = 64
const MOST_ROWS_APART = 100_000
/** Functions remembered for listing and for suggestions. */
const MOST_CATALOGUED = 200_000
/** Lost processes that get a warning of their own; and as many running ones that exit. */
const MOST_NAMED = 5

const secondsOf = ({ elapsedNs }: Snapshot): string => `${(elapsedNs / 1e9).toFixed(1)} s`

function snapshotOf(link: Link, hasClosed: boolean): ProcessSnapshot | undefined {
  const { snapshot, peer } = link
  if (!snapshot || !(link instanceof AttachedLink)) return snapshot
  const gone = hasClosed && link.gone
  // Only the final reading tells a late thread from one that is just taking up another operator's change.
  const pendingThreads = hasClosed && !gone ? snapshot.pendingThreads : []
  return {
    ...snapshot,
    pendingThreads,
    via: peer.via,
    name: peer.info?.name,
    gone,
    blocked: Boolean(link.blocked?.length),
  }
}

function describeLoss({ peer, snapshot, complete }: Link): string {
  const { fault } = peer
  const who = peer.pid === 0 ? 'a process' : peer.label
  if (snapshot && complete)
    return `${who} exited after ${secondsOf(snapshot)} of the trace; its calls are included`
  const what = fault ? `gave no final figures (${fault})` : 'ended without sending its final figures'
  if (!snapshot) return `${who} ${what}; its calls are missing`
  return `${who} ${what}; its calls after the first ${secondsOf(snapshot)} are missing`
}

/** The processes of one trace, living and ended, in memory that does not grow with the number that ended. */
export class Processes {
  readonly #live = new Set<Link>()
  readonly #apart: ProcessSnapshot[] = []
  #rowsApart = 0
  #folded?: Snapshot
  readonly #modules = new Map<string, RootedCatalogue[number]>()
  #catalogued = 0
  #catalogueCut = false
  readonly #warnings: string[] = []
  #seen = 0
  #lost = 0
  #exited = 0
  #finished = false
  #firstCameMs = 0
  #lastLeftMs = 0

  /** Unless the plan `arms` probes, a blocked event loop takes nothing from the report. */
  constructor(private readonly arms: boolean) {}

  add(link: Link): void {
    if (this.#finished) {
      link.peer.close()
      return
    }
    if (this.#seen++ === 0) this.#firstCameMs = performance.now()
    this.#live.add(link)
    link.closed.then(() => this.#retire(link))
  }

  snapshots(): ProcessSnapshot[] {
    const live = [...this.#live].map((link) => snapshotOf(link, false))
    return [...this.#apart, this.#folded, ...live].filter((snapshot) => snapshot !== undefined)
  }

  async read(withCatalogue: boolean): Promise<Reading> {
    if (withCatalogue) await Promise.allSettled([...this.#live].map((link) => link.readCatalogue()))
    return this.#reading()
  }

  /** Ends the trace in every process, and in any that connects later. */
  async finish(): Promise<Reading> {
    this.#finished = true
    await Promise.all([...this.#live].map((link) => link.finish()))
    return this.#reading()
  }

  #reading(): Reading {
    const [lost, exited] = [this.#lost - MOST_NAMED, this.#exited - MOST_NAMED]
    return {
      snapshots: this.snapshots(),
      elapsedNs: this.#seen > 1 ? Math.round((this.#lastLeftMs - this.#firstCameMs) * 1e6) : 0,
      catalogue: [...this.#modules.values()],
      catalogueCut: this.#catalogueCut,
      warnings: [
        ...[...this.#live].flatMap((link) => this.#blockedIn(link)),
        ...this.#warnings,
        ...(lost > 0 ? [`final figures are missing from ${lost} more of the processes`] : []),
        ...(exited > 0 ? [`${exited} more of the processes exited`] : []),
      ],
    }
  }

  #blockedIn(link: Link): string[] {
    return this.arms && link instanceof AttachedLink ? describeBlocked(link) : []
  }

  #retire(link: Link): void {
    this.#live.delete(link)
    this.#lastLeftMs = performance.now()
    if (!link.gone) {
      this.#warnings.push(...this.#blockedIn(link))
    } else if (!link.complete) {
      if (++this.#lost <= MOST_NAMED) this.#warnings.push(describeLoss(link))
    } else if (link instanceof AttachedLink && ++this.#exited <= MOST_NAMED) {
      this.#warnings.push(describeLoss(link))
    }
    const snapshot = snapshotOf(link, true)
    if (!snapshot) return
    // Those that lasted to the end were all held at once anyway.
    if (!link.gone || (this.#apart.length < MOST_APART && this.#rowsApart < MOST_ROWS_APART)) {
      this.#apart.push(snapshot)
      this.#rowsApart += snapshot.rows.length
    } else {
      this.#folded = this.#folded ? foldSnapshots(this.#folded, snapshot) : snapshot
    }
  }

  remember(catalogue: Catalogue, { info }: Peer): void {
    for (const module of catalogue) {
      if (this.#modules.has(module.path)) continue
      this.#catalogueCut = this.#catalogued >= MOST_CATALOGUED
      if (this.#catalogueCut) return
      this.#modules.set(module.path, { ...module, root: info?.root })
      this.#catalogued += Math.max(1, module.table.functions.length)
    }
  }
}
