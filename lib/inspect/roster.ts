import type { FrameOf, Peer } from '../control/peer.js'
import type { Frame, Request } from '../control/protocol.js'
import { type ProcessName, textOf } from '../views/ps.js'

/** Processes that are remembered after they stopped answering; the oldest is forgotten first. */
const MOST_SILENT = 100

export const nameOf = ({ pid, via, info }: Peer): ProcessName => ({
  pid: Number(pid),
  via: via ?? null,
  name: textOf(info?.name),
})

/** A launched process names its modules from the command's folder. */
export const rootOf = ({ info }: Peer): string => textOf(info?.root) ?? process.cwd()

/** Undefined if the process has ended, or has a `fault`. */
export const tryAsk = <Type extends Frame['type']>(
  peer: Peer,
  request: Request,
  type: Type,
): Promise<FrameOf<Type> | undefined> => peer.ask(request, type).catch(() => undefined)

/** The processes that a command is looking at: those that answer, and those that should but do not. */
export class Roster {
  /** Settles when there is first a process, which may be never. */
  readonly started: Promise<void>
  readonly live = new Set<Peer>()
  readonly #silent: Peer[] = []
  #onStart = (): void => {}

  constructor() {
    this.started = new Promise((resolve) => {
      this.#onStart = resolve
    })
  }

  add(peer: Peer): void {
    const earlier = this.#silent.findIndex(({ pid, via }) => pid === peer.pid && via === peer.via)
    if (earlier >= 0) this.#silent.splice(earlier, 1)
    this.live.add(peer)
    this.#onStart()
    peer.closed.then(() => {
      this.live.delete(peer)
      if (peer.fault !== undefined && this.#silent.push(peer) > MOST_SILENT) this.#silent.shift()
    })
  }

  /** Asks all at once. A process that has ended is left out, and one that does not answer has a `fault`. */
  async ask<Type extends Frame['type']>(
    request: Request,
    type: Type,
  ): Promise<Array<{ peer: Peer; answer?: FrameOf<Type>; fault?: string }>> {
    const asked = [...this.live, ...this.#silent].map(async (peer) => {
      const answer = await tryAsk(peer, request, type)
      if (answer) return [{ peer, answer }]
      return peer.fault === undefined ? [] : [{ peer, fault: peer.fault }]
    })
    return (await Promise.all(asked)).flat()
  }
}
