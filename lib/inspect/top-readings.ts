import type { Peer } from '../control/peer.js'
import { profileReport } from '../views/profile.js'
import { describeStack } from '../views/stack.js'
import {
  type LoadReading,
  rankThreads,
  type TopReport,
  type TopSort,
  type TopThread,
  topReport,
} from '../views/top.js'
import { nameOf, type Roster, rootOf, tryAsk } from './roster.js'
import { ALREADY_BLOCKED, SAMPLE_EVERY_US } from './sampling.js'

const FUNCTIONS_SHOWN = 5

/** Makes each report of `top` from the difference to the reading before. */
export class TopReadings {
  readonly #roster: Roster
  #last = new Map<Peer, LoadReading | undefined>()
  #tookMs = 0
  /** Sampling costs the process, so it starts only where a thread has come to the top. */
  readonly #sampled = new WeakSet<Peer>()

  constructor(roster: Roster) {
    this.#roster = roster
  }

  /** How long to wait for the next report to cover `ms`. A reading itself waits for a blocked thread. */
  pauseFor(ms: number): number {
    return Math.max(0, ms - this.#tookMs)
  }

  async next(sort: TopSort): Promise<TopReport> {
    const startMs = performance.now()
    const replies = await this.#roster.ask('threads', 'threads')
    this.#tookMs = performance.now() - startMs
    const loads = replies.map(({ peer, answer, fault }) => ({
      ...nameOf(peer),
      before: this.#last.get(peer),
      after: answer,
      fault,
    }))
    this.#last = new Map(replies.map(({ peer, answer }) => [peer, answer]))
    return topReport(loads, sort)
  }

  async addStacks(report: TopReport, count = 0): Promise<void> {
    const asked = [...this.#leaders(report, count)].map(async ([peer, threads]) => {
      const answer = await tryAsk(peer, 'stacks', 'stacks')
      for (const leader of threads) {
        const stack = answer?.threads.find(({ thread }) => thread === leader.thread)
        if (stack) leader.stack = describeStack(stack, rootOf(peer))
      }
    })
    await Promise.all(asked)
  }

  async startSampling(report: TopReport, count = 0): Promise<void> {
    const fresh = [...this.#leaders(report, count).keys()].filter((peer) => !this.#sampled.has(peer))
    for (const peer of fresh) this.#sampled.add(peer)
    await Promise.all(fresh.map((peer) => tryAsk(peer, `profile-start ${SAMPLE_EVERY_US}`, 'ok')))
  }

  /** Every sampled process is read, so that none gives old samples when it comes to the top again. */
  async addProfiles(report: TopReport, count = 0): Promise<void> {
    const leaders = this.#leaders(report, count)
    const sampled = [...this.#last.keys()].filter((peer) => this.#sampled.has(peer))
    const asked = sampled.map(async (peer) => {
      const answer = await tryAsk(peer, 'profile', 'profile')
      for (const leader of leaders.get(peer) ?? []) {
        const threads = answer?.threads.filter(({ thread }) => thread === leader.thread) ?? []
        if (threads.length === 0) continue
        const profiles = [{ pid: peer.pid, root: rootOf(peer), threads }]
        const { view, intervalNs, warnings, ...profile } = profileReport(profiles, { top: FUNCTIONS_SHOWN })
        leader.profile = profile
        if (leader.blocked) report.warnings = [ALREADY_BLOCKED]
      }
    })
    await Promise.all(asked)
  }

  /** The first `count` threads, by process. */
  #leaders(report: TopReport, count: number): Map<Peer, TopThread[]> {
    const leaders = new Map<Peer, TopThread[]>()
    const peers = [...this.#last.keys()]
    for (const { process, thread } of rankThreads(report).slice(0, count)) {
      const peer = peers.find(({ pid, via = null }) => pid === process.pid && via === process.via)
      if (peer) leaders.set(peer, [...(leaders.get(peer) ?? []), thread])
    }
    return leaders
  }
}
