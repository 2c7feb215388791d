import type { Peer } from '../../control/peer.js'
import type { Frame, Request } from '../../control/protocol.js'
import { Roster } from '../../inspect/roster.js'
import { moduleName } from '../../query/match.js'
import { OVERLOADS } from '../../session/options.js'
import { MAX_LEVEL, type Plan } from '../../session/plan.js'
import type { Catalogue, Snapshot } from '../../session/snapshot.js'
import { sourceFiles } from '../../views/functions.js'

/** Functions remembered for listing, completion and suggestions. */
const MOST_CATALOGUED = 200_000

export interface TargetListener {
  /** The figures of one process since its last reading. */
  figures(snapshot: Snapshot): void
  streamed(frame: Frame, line: string, peer: Peer): void
  /** `whole` says that it sent its final figures. */
  left(peer: Peer, whole: boolean): void
}

export const nameOf = ({ label, info }: Peer): string => `${label}${info ? ` (${info.name})` : ''}`

/** The shell's processes, each with one trace session that follows the same plan. */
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
        this.#listener.figures(frame.snapshot)
      }
    }
    this.root ||= peer.info?.root ?? ''
    this.roster.add(peer)
    peer.closed.then(() => this.#listener.left(peer, whole))
    const { overload, budget } = this.#plan
    await this.#each(async () => {
      await peer.ask(`start ${OVERLOADS.indexOf(overload)} ${budget} ${this.#shared()}`, 'ok')
      this.#remember((await peer.ask('functions', 'catalogue')).modules)
    }, [peer])
  }

  async follow(change: Partial<Plan>): Promise<void> {
    this.#plan = { ...this.#plan, ...change }
    await this.tell(`plan ${this.#shared()}`)
  }

  async tell(request: Request): Promise<void> {
    await this.#each((peer) => peer.ask(request, 'ok'))
  }

  /** Takes the figures out of the processes, so that each query can have its own start. */
  collect(): Promise<Snapshot[]> {
    return this.#each(async (peer) => {
      const { snapshot } = await peer.ask('reset', 'snapshot')
      this.#listener.figures(snapshot)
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
  #shared(): string {
    return JSON.stringify({ ...this.#plan, root: this.root })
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
