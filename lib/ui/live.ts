/** The processes behind the page: one plan that many owners add traces to, and a reading every second. */
import { EventEmitter } from 'node:events'
import { setTimeout as delay } from 'node:timers/promises'
import type { Peer } from '../control/peer.js'
import type { Frame } from '../control/protocol.js'
import { tryAsk } from '../inspect/roster.js'
import { Targets } from '../inspect/targets.js'
import type { Plan, Trace, View } from '../session/plan.js'
import type { Snapshot } from '../session/snapshot.js'
import { textOf } from '../views/ps.js'
import type { Target } from './api.js'
import { HttpError } from './route.js'

const TICK_MS = 1000
/** Processes that are still listed after they have gone; the oldest is forgotten first. */
const MOST_GONE = 100
/** Handlers begin in this order and end in reverse, so a card's latency leaves out what the others cost. */
const ORDER: View[] = ['gc', 'messages', 'calls', 'values', 'count', 'time', 'latency']

export interface LiveTarget {
  readonly peer: Peer
  /** As /api/state shows it. */
  readonly shown: Target
  overloaded: boolean
}

interface Events {
  /** One process's figures since its last reading, for all traces. Its notes are all there have ever been. */
  snapshot: [snapshot: Snapshot, target: LiveTarget]
  /** An event or a notice of the stream. `line` is the frame as it came, with all the digits of its time. */
  frame: [frame: Frame, line: string, target: LiveTarget]
  /** Every second, after every process has been read. */
  tick: [timeMs: number, elapsedMs: number]
}

export class Live extends EventEmitter<Events> {
  readonly targets: Targets
  /** By id, with those that have gone. */
  readonly processes = new Map<number, LiveTarget>()

  readonly #byPeer = new WeakMap<Peer, LiveTarget>()
  readonly #traces = new Map<unknown, Trace[]>()
  readonly #stop = new AbortController()
  #lastTraceId = 0
  #lastTargetId = 0

  /** `command` is what was launched, if anything was. */
  constructor(
    plan: Plan,
    private readonly command?: string,
  ) {
    super()
    const of = (peer: Peer): LiveTarget => this.#byPeer.get(peer) as LiveTarget
    this.targets = new Targets(
      { ...plan, traces: [], calibrates: true, isOpenEnded: true },
      {
        figures: (snapshot, peer) => {
          of(peer).overloaded = snapshot.overloaded
          this.emit('snapshot', snapshot, of(peer))
        },
        streamed: (frame, line, peer) => this.emit('frame', frame, line, of(peer)),
        left: (peer, whole) => this.#mourn(of(peer), whole),
      },
    )
    void this.#tick()
  }

  /** A trace that changes needs a new one. */
  newTraceId(): number {
    return ++this.#lastTraceId
  }

  /** Replaces the traces of `owner`, which is any key, and waits a bounded time for every thread to follow. */
  async setTraces(owner: unknown, traces: Trace[]): Promise<void> {
    if (traces.length > 0) this.#traces.set(owner, traces)
    else if (!this.#traces.delete(owner)) return
    const all = [...this.#traces.values()].flat()
    await this.follow({ traces: all.sort((a, b) => ORDER.indexOf(a.view) - ORDER.indexOf(b.view)) })
  }

  async follow(change: Partial<Plan>): Promise<void> {
    await this.targets.follow(change)
    await this.targets.settle()
  }

  /** By the id in a path. It refuses one that has gone. */
  target(id: string): LiveTarget {
    const target = this.processes.get(Number(id))
    if (!target) throw new HttpError(404, `there is no target ${id.slice(0, 80)}`)
    if (!target.peer.isOpen) throw new HttpError(409, `${target.peer.label} is no longer there`)
    return target
  }

  join(peer: Peer): Promise<void> {
    const id = ++this.#lastTargetId
    const name = textOf(peer.info?.name) ?? (id === 1 ? this.command : `started by ${this.command}`) ?? ''
    const shown: Target = { id, pid: peer.pid, name, via: peer.via, status: 'live', flags: [] }
    const target = { peer, shown, overloaded: false }
    this.processes.set(id, target)
    this.#byPeer.set(peer, target)
    return this.targets.join(peer)
  }

  /** The launched command, which is or which started the first process, has ended with this status. */
  exited(code: number): void {
    const first = this.processes.get(1)?.shown
    if (first && first.status !== 'lost') first.detail = `exit status ${code}`
  }

  close(): void {
    this.#stop.abort()
    for (const peer of this.targets.peers) peer.close()
  }

  async #tick(): Promise<void> {
    const { signal } = this.#stop
    let [lastMs, timeMs] = [performance.now(), 0]
    for (let dueMs = lastMs + TICK_MS; ; dueMs = Math.max(dueMs + TICK_MS, lastMs + TICK_MS / 2)) {
      await delay(Math.max(0, dueMs - performance.now()), undefined, { signal }).catch(() => {})
      if (signal.aborted) return
      const askedMs = performance.now()
      // Readers ask for what is after a time, so it must rise even if the clock is set back.
      timeMs = Math.max(timeMs + 1, Date.now())
      await this.targets.collect()
      this.emit('tick', timeMs, Math.round(askedMs - lastMs))
      lastMs = askedMs
      for (const target of this.processes.values()) if (target.peer.isOpen) void this.#checkLoop(target)
    }
  }

  async #checkLoop({ peer, shown }: LiveTarget): Promise<void> {
    const answer = await tryAsk(peer, 'threads', 'threads')
    if (!answer || !peer.isOpen) return
    const blocked = answer.threads.filter(({ blocked, delayNs }) => blocked && delayNs >= TICK_MS * 1e6)
    shown.status = blocked.length > 0 ? 'blocked' : 'live'
    const names = blocked.map(({ thread }) => (thread === 0 ? 'the main thread' : `thread ${thread}`))
    shown.detail = blocked.length > 0 ? `the event loop is blocked in ${names.join(', ')}` : undefined
  }

  #mourn(target: LiveTarget, whole: boolean): void {
    const { peer, shown } = target
    target.overloaded = false
    shown.status = peer.fault === undefined ? 'exited' : 'lost'
    shown.detail =
      peer.fault ?? (whole ? undefined : 'it ended without sending the figures of its last second')
    const gone = [...this.processes.values()].filter((each) => !each.peer.isOpen)
    for (const old of gone.slice(0, -MOST_GONE)) this.processes.delete(old.shown.id)
  }
}
