import { setTimeout as delay } from 'node:timers/promises'
import { defined, type SingleEntry } from '../../config/commands.js'
import type { PlanStep } from '../../config/format.js'
import type { Peer } from '../../control/peer.js'
import type { Frame } from '../../control/protocol.js'
import { nameOf, Targets } from '../../inspect/targets.js'
import type { StreamEvent, StreamNotice } from '../../session/events.js'
import type { Plan } from '../../session/plan.js'
import type { Snapshot } from '../../session/snapshot.js'
import { CausalOrder } from '../../views/causal-order.js'
import { CallLines } from '../../views/text/calls.js'
import { counted } from '../../views/text/units.js'
import { changeOf, flagsOfEntry, tracesOf, viewNamed } from '../config-flags.js'
import { Failure } from '../failure.js'
import { ActiveQuery, keptApart } from './active-query.js'
import type { Screen } from './screen.js'

const MOST_QUERIES = 50
const MOST_WARNINGS = 1000
const POLL_MS = 1000
/** Larger snapshots are asked for less often, since making them costs the traced process too. */
const POLLED_ROWS_PER_MS = 4
const LONGEST_POLL_MS = 30_000

/** The shell's queries on its targets. It knows nothing of the terminal. */
export class Tracing {
  readonly targets: Targets
  readonly queries = new Map<number, ActiveQuery>()

  readonly #screen: Screen
  readonly #lines: CallLines
  readonly #order = new CausalOrder(
    (item, line) => this.#show(item, line),
    () => this.#screen.backlog() !== undefined,
  )
  readonly #warned = new Set<string>()
  readonly #within?: string
  #otherWarnings = (): string[] => []
  #lastId = 0
  #dropped = 0
  #pausedAtMs?: number
  #pausedMs = 0
  #closed = false

  /** `within` is for each query that gives no `--within` of its own. */
  constructor(plan: Plan, screen: Screen, within?: string) {
    this.#within = within
    this.#screen = screen
    this.#lines = new CallLines(screen.style)
    this.targets = new Targets(plan, {
      figures: (snapshot) => this.#share(snapshot),
      streamed: (frame, line, peer) => this.#stream(frame, line, peer),
      left: (peer, whole) => this.#mourn(peer, whole),
    })
    void this.#poll()
  }

  get paused(): boolean {
    return this.#pausedAtMs !== undefined
  }

  /** For a list that can grow, as of the hosts that were lost. Each is told once. */
  watchWarnings(warnings: () => string[]): void {
    this.#otherWarnings = warnings
    for (const text of warnings()) this.#warnOnce(text)
  }

  /** Checks a query against the targets and the other queries, and arms nothing. */
  async prepare(given: SingleEntry, text: string): Promise<ActiveQuery> {
    const entry = defined({ ...given, within: given.within ?? this.#within })
    const view = viewNamed(entry.view)
    const trace = keptApart({ ...tracesOf(entry, true)[0], id: this.#lastId + 1 })
    if (this.queries.size >= MOST_QUERIES) throw new Failure(`there are ${MOST_QUERIES} queries; clear one`)
    await this.targets.readCatalogues()
    const clock = (): number => ((this.#pausedAtMs ?? performance.now()) - this.#pausedMs) * 1e6
    const query = new ActiveQuery(view, text, entry, trace, flagsOfEntry(entry, true), this.targets, clock)
    for (const [id, other] of this.queries) {
      if (trace.view === 'gc' && other.trace.view === 'gc')
        throw new Failure(`query ${id} is of gc too, and their figures would mix\n"clear ${id}" first`)
      const shared = query.clashWith(other)
      if (!shared) continue
      throw new Failure(
        `query ${id} picks other calls of ${shared.module}:${shared.name} for ${view.name}, and their figures would mix\n` +
          `"clear ${id}" first, or use another view`,
      )
    }
    return query
  }

  async add(query: ActiveQuery): Promise<void> {
    // What has been counted so far belongs to the others.
    await this.targets.collect()
    query.reset()
    this.#lastId = query.trace.id
    this.queries.set(query.trace.id, query)
    await this.#arm()
    await this.#settle()
  }

  async clear(queries: ActiveQuery[]): Promise<void> {
    if (queries.some(({ isStream }) => isStream)) this.#order.flush()
    for (const { trace } of queries) this.queries.delete(trace.id)
    await this.#arm()
    await this.#settle()
  }

  async setPaused(paused: boolean): Promise<void> {
    const now = performance.now()
    this.#pausedMs += now - (this.#pausedAtMs ?? now)
    this.#pausedAtMs = paused ? now : undefined
    await this.targets.follow({ paused })
    if (!paused) await this.targets.tell('resume')
    await this.#settle()
  }

  async amend(step: PlanStep): Promise<void> {
    await this.targets.follow(changeOf(this.targets.plan, step))
    await this.#settle()
  }

  /** Whether there were any. */
  endStreams(why: string): boolean {
    const streams = [...this.queries.values()].filter(({ isStream }) => isStream)
    this.#order.flush()
    for (const query of streams) this.#end(query, why)
    return streams.length > 0
  }

  close(): void {
    this.#order.flush()
    this.#tellLoss()
    this.#closed = true
    this.queries.clear()
    for (const peer of this.targets.peers) peer.close()
  }

  #arm(): Promise<void> {
    return this.targets.follow({ traces: [...this.queries.values()].map(({ trace }) => trace) })
  }

  async #settle(): Promise<void> {
    for (const { pid, pendingThreads } of await this.targets.settle()) {
      this.#screen.notice(
        `process ${pid} is busy in thread ${pendingThreads}; the change applies once it is free\n"stack" shows what it is doing`,
      )
    }
  }

  /** So that a process that is killed takes only its last moments with it. */
  async #poll(): Promise<void> {
    for (let rows = 0; !this.#closed; ) {
      const ms = Math.min(Math.max(POLL_MS, rows / POLLED_ROWS_PER_MS), LONGEST_POLL_MS)
      await delay(ms, undefined, { ref: false })
      const snapshots = this.queries.size > 0 ? await this.targets.collect() : []
      rows = snapshots.reduce((most, snapshot) => Math.max(most, snapshot.rows.length), 0)
      if (this.#closed) return
      this.#tellLoss()
      for (const text of this.#otherWarnings()) this.#warnOnce(text)
    }
  }

  #share(snapshot: Snapshot): void {
    for (const query of this.queries.values()) query.take(snapshot)
    const stopped = `process ${snapshot.pid} is overloaded, and the stop policy has tripped; "resume" goes on`
    if (snapshot.overloaded) this.#warnOnce(stopped)
    else this.#warned.delete(stopped)
    for (const note of snapshot.notes) if (note.type === 'warning') this.#warnOnce(note.text)
  }

  #warnOnce(text: string): void {
    if (this.#warned.has(text) || this.#warned.size >= MOST_WARNINGS) return
    this.#warned.add(text)
    this.#screen.notice(text)
  }

  #stream(frame: Frame, line: string, peer: Peer): void {
    if (frame.type === 'dropped') this.#dropped += frame.events
    if (!('trace' in frame)) return
    // While `messages` is on, the other streams wait with it, so that all keep one order.
    if ([...this.queries.values()].some(({ view }) => view.arms === 'messages')) {
      this.#order.take(frame, line, peer.via)
    } else {
      this.#order.flush()
      this.#show(frame, line)
    }
    const backlog = this.#screen.backlog()
    if (backlog) void peer.pauseFor(backlog)
  }

  #show(frame: StreamEvent | StreamNotice, line: string): void {
    if (frame.type === 'dropped') return
    const query = this.queries.get(frame.trace)
    if (!query) return
    if (frame.type !== 'end' && query.limits.admit(frame)) {
      query.events++
      this.#screen.print(query.flags.json ? `${line}\n` : this.#lines.textOf(frame))
    }
    const reason = frame.type === 'end' ? frame.reason : query.limits.ended
    const { limit = 0, rate = 0 } = query.flags
    if (reason === 'limit') this.#end(query, `it reached its limit of ${counted(limit, 'event')} (--limit)`)
    if (reason === 'rate')
      this.#end(query, `it passed its rate of ${counted(rate, 'event')} a second (--rate)`)
  }

  #end({ trace }: ActiveQuery, why: string): void {
    if (!this.queries.delete(trace.id)) return
    this.#tellLoss()
    this.#screen.notice(`query ${trace.id} ended: ${why}`)
    void this.#arm()
  }

  #tellLoss(): void {
    if (this.#dropped > 0)
      this.#screen.notice(`events outrun the output: ${counted(this.#dropped, 'event')} dropped`)
    this.#dropped = 0
  }

  #mourn(peer: Peer, whole: boolean): void {
    if (this.#closed) return
    if (!whole) for (const query of this.queries.values()) query.lost++
    const what = peer.fault ? `is no longer traced: ${peer.fault}` : 'has ended'
    this.#screen.notice(`${nameOf(peer)} ${what}; ${counted(this.targets.peers.size, 'target')} left`)
  }
}
