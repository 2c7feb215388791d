import { setTimeout as delay } from 'node:timers/promises'
import type { Peer } from '../control/peer.js'
import type { Frame, Request } from '../control/protocol.js'
import { moduleName } from '../query/match.js'
import { OVERLOADS } from '../session/options.js'
import { MAX_LEVEL, type Plan } from '../session/plan.js'
import type { Catalogue, Snapshot } from '../session/snapshot.js'
import { sourceFiles } from '../views/functions.js'
import { Roster, rootOf } from './roster.js'

/** Functions remembered for listing, completion and suggestions. */
const MOST_CATALOGUED = 200_000
/** A thread takes up a change when it reaches its event loop, which a busy one may never do. */
const SETTLE_MS = 2000
const SETTLE_STEP_MS = 10

export interface TargetListener {
  /** The figures of one process since its last reading. */
  figures(snapshot: Snapshot, peer: Peer): void
  streamed(frame: Frame, line: string, peer: Peer): void
  /** `whole` says that it sent its final figures. */
  left(peer: Peer, whole: boolean): void
}

export const nameOf = ({ label, info }: Peer): string => `${label}${info ? ` (${info.name})` : ''}`

/** The processes of the shell or the web page, each with one trace session that follows the same plan. */
export class Targets {
  readonly roster = new Roster()
  readonly peers = this.roster.live
  /** Of processes that have ended too, whose figures are still shown. */
  readonly catalogue: Catalogue = []
  catalogueCut = false
  /** The first process's. */
  root = ''

  #plan: Plan
  readonly #listener: TargetListener
  readonly #paths = new Set<string>()
  readonly #departures = new WeakMap<Peer, Partial<Plan>>()
  #catalogued = 0

  constructor(plan: Plan, listener: TargetListener) {
    this.#plan = plan
    this.#listener = listener
  }

  get plan(): Readonly<Plan> {
    return this.#plan
  }

  get level(): number {
    return this.#plan.level ?? MAX_LEVEL
  }

  /** The peer must be ready. */
  async join(peer: Peer): Promise<void> {
    let whole = false
    peer.onFrame = (frame, line) => {
      if (frame.type === 'catalogue') this.#remember(frame.modules)
      else if (frame.type !== 'snapshot') this.#listener.streamed(frame, line, peer)
      else {
        whole = true
        this.#listener.figures(frame.snapshot, peer)
      }
    }
    this.root ||= rootOf(peer)
    this.roster.add(peer)
    peer.closed.then(() => this.#listener.left(peer, whole))
    const { overload, budget } = this.#plan
    await this.#each(async () => {
      // A launched process comes with a trace session, on the plan as it was at the launch.
      const verb = peer.info ? (`start ${OVERLOADS.indexOf(overload)} ${budget}` as const) : 'plan'
      await peer.ask(`${verb} ${this.#shared(peer)}`, 'ok')
      this.#remember((await peer.ask('functions', 'catalogue')).modules)
    }, [peer])
  }

  async follow(change: Partial<Plan>): Promise<void> {
    this.#plan = { ...this.#plan, ...change }
    await this.#each((peer) => peer.ask(`plan ${this.#shared(peer)}`, 'ok'))
  }

  /** Has one process depart from the plan in these parts, in place of any that it departed in before. */
  async followAlone(peer: Peer, departure: Partial<Plan>): Promise<void> {
    this.#departures.set(peer, departure)
    await this.#each(() => peer.ask(`plan ${this.#shared(peer)}`, 'ok'), [peer])
  }

  /** Waits a bounded time for every thread to follow the plan. Gives the snapshots of processes where one has yet to. */
  async settle(): Promise<Snapshot[]> {
    const deadline = performance.now() + SETTLE_MS
    for (let wait = SETTLE_STEP_MS; ; wait *= 2) {
      const busy = (await this.collect()).filter(({ pendingThreads }) => pendingThreads.length > 0)
      if (busy.length === 0 || performance.now() + wait > deadline) return busy
      await delay(wait)
    }
  }

  async tell(request: Request): Promise<void> {
    await this.#each((peer) => peer.ask(request, 'ok'))
  }

  /** Takes the figures out of the processes, so that each query can have its own start. */
  collect(): Promise<Snapshot[]> {
    return this.#each(async (peer) => {
      const { snapshot } = await peer.ask('reset', 'snapshot')
      this.#listener.figures(snapshot, peer)
      return snapshot
    })
  }

  async readCatalogues(): Promise<void> {
    await this.#each(async (peer) => this.#remember((await peer.ask('functions', 'catalogue')).modules))
  }

  /** The names of each module's functions. */
  names(): Map<string, string[]> {
    const names = new Map<string, string[]>()
    for (const { path, functions } of sourceFiles(this.catalogue)) {
      const module = moduleName(path, this.root)
      names.set(module, [...(names.get(module) ?? []), ...functions.map(({ name }) => name)])
    }
    return names
  }

  /** One root for all, so that a module has one name in every process's figures and in the catalogue. */
  #shared(peer: Peer): string {
    return JSON.stringify({ ...this.#plan, ...this.#departures.get(peer), root: this.root })
  }

  /** A peer that fails is closed, and the listener is told then. */
  async #each<Result>(act: (peer: Peer) => Promise<Result>, peers = [...this.peers]): Promise<Result[]> {
    const attempt = (peer: Peer): Promise<Result[]> =>
      act(peer).then(
        (result) => [result],
        (error: Error) => {
          peer.close(error.message === 'it has ended' ? undefined : error.message)
          return []
        },
      )
    return (await Promise.all(peers.map(attempt))).flat()
  }

  #remember(modules: Catalogue): void {
    for (const module of modules) {
      if (this.#paths.has(module.path)) continue
      this.catalogueCut = this.#catalogued >= MOST_CATALOGUED
      if (this.catalogueCut) return
      this.#paths.add(module.path)
      this.catalogue.push(module)
      this.#catalogued += Math.max(1, module.table.functions.length)
    }
  }
}
