import { extname } from 'node:path'
import type { Host } from '../control/host.js'
import { Peer } from '../control/peer.js'
import { matchesGlob } from '../query/match.js'

/** Names remembered for a message. */
const MOST_NAMES = 20

export function hasName({ info }: Peer, globs: string[]): boolean {
  const name = info?.name ?? ''
  const stem = name.slice(0, name.length - extname(name).length)
  return globs.some((glob) => matchesGlob(glob, name) || matchesGlob(glob, stem))
}

/** Looks at each process of one host once, and holds the peers of those that it takes. */
export class Search {
  readonly peers = new Set<Peer>()
  /** Of processes that were not taken. */
  readonly otherNames = new Set<string>()

  readonly #seen = new Set<number>()
  #isClosed = false

  /** `held` names the processes that any search has a peer for, since two routes can lead to one host. */
  constructor(
    readonly host: Host,
    private readonly held: Set<string>,
  ) {}

  /** Undefined if the process has no control socket, ends first, or has been reached by another route. */
  async reach(pid: number): Promise<Peer | undefined> {
    this.#seen.add(pid)
    const stream = await this.host.dial(pid)
    if (!stream) {
      this.#seen.delete(pid)
      return undefined
    }
    const peer = new Peer(stream, this.host.via)
    peer.pid = pid
    this.peers.add(peer)
    peer.closed.then(() => this.peers.delete(peer))
    if (this.#isClosed) peer.close()
    try {
      await peer.ready
      return this.#hold(peer)
    } catch {
      if (peer.fault) throw new Error(`${peer.label} cannot be reached: ${peer.fault}`)
      return undefined
    }
  }

  /** The wanted processes that have begun to listen since the last look. One that fails costs only itself. */
  async look(isWanted: (peer: Peer) => boolean, onError: (error: Error) => void): Promise<Peer[]> {
    const pids = new Set(await this.host.pids())
    for (const pid of this.#seen) {
      // Its number may be used again.
      if (!pids.has(pid)) this.#seen.delete(pid)
    }
    const fresh = [...pids].filter((pid) => !this.#seen.has(pid))
    const peers = await Promise.all(fresh.map((pid) => this.reach(pid).catch(onError)))
    return peers.flatMap((peer) => {
      if (!peer || isWanted(peer)) return peer ?? []
      if (this.otherNames.size < MOST_NAMES) this.otherNames.add(peer.info?.name ?? '')
      peer.close()
      return []
    })
  }

  #hold(peer: Peer): Peer | undefined {
    const process = JSON.stringify([peer.pid, peer.info])
    if (this.held.has(process)) return void peer.close()
    this.held.add(process)
    peer.closed.then(() => this.held.delete(process))
    return peer
  }

  close(): void {
    this.#isClosed = true
    for (const peer of this.peers) peer.close()
    this.host.close()
  }
}
