import type { Peer } from '../control/peer.js'
import type { Frame } from '../control/protocol.js'
import type { ThreadProfile } from '../session/inspection.js'
import type { ProfileSum } from '../views/profile.js'
import { nameOf, rootOf, tryAsk } from './roster.js'

export const SAMPLE_EVERY_US = 1000
/** V8's profiler does not learn of code that was compiled for a loop while that loop was running. */
export const ALREADY_BLOCKED =
  'a thread was already blocked, so the time of the function that it is looping in may be given to its caller\n' +
  '"ringtrace stack" names that function'
/** It bounds both what a process holds and what is lost if that is killed. */
export const READ_EVERY_MS = 1000
/** Lost processes that get a warning of their own. */
const MOST_NAMED = 5

/** Samples processes, and adds up what they send. */
export class Sampling {
  readonly #sum: ProfileSum
  readonly #intervalUs: number
  /** Those whose last samples have yet to come. */
  readonly #owing = new Set<Peer>()
  readonly #reading = new Map<Peer, Promise<void>>()
  readonly #losses: string[] = []
  /** Those with a thread that could not hand over its samples at the latest reading. */
  readonly #heldBack = new Set<Peer>()
  #lost = 0
  #metBlocked = false

  constructor(sum: ProfileSum, intervalUs: number) {
    this.#sum = sum
    this.#intervalUs = intervalUs
  }

  add(peer: Peer): void {
    this.#owing.add(peer)
    peer.onFrame = (frame) => this.hear(peer, frame)
    // One that was launched has been sampling since its first line.
    if (peer.info) this.start(peer)
    peer.closed.then(() => this.#lose(peer))
  }

  /** Takes the samples that a thread sends unasked as it ends. */
  hear(peer: Peer, frame: Frame): void {
    if (frame.type !== 'profile') return
    this.#take(peer, frame.threads)
    if (frame.threads.some(({ thread }) => thread === 0)) this.#owing.delete(peer)
  }

  /** A process that is slow to answer holds up no other. */
  poll(): void {
    for (const peer of this.#owing) {
      if (this.#reading.has(peer)) continue
      const read = this.#read(peer).then(() => void this.#reading.delete(peer))
      this.#reading.set(peer, read)
    }
  }

  /** Takes the last samples, and gives the warnings. */
  async finish(): Promise<string[]> {
    const lastReads = [...this.#owing].map(async (peer) => {
      if (await this.#read(peer)) this.#owing.delete(peer)
      else this.#lose(peer)
    })
    await Promise.all([...lastReads, ...this.#reading.values()])
    const unnamed = this.#lost - this.#losses.length
    return [
      ...(this.#metBlocked ? [ALREADY_BLOCKED] : []),
      ...Array.from(
        this.#heldBack,
        ({ label }) => `a thread of ${label} is stuck in native code, so its latest samples are missing`,
      ),
      ...this.#losses,
      ...(unnamed > 0 ? [`samples are missing from ${unnamed} more of the processes`] : []),
    ]
  }

  /** In place of `add`, for a peer whose frames someone else takes, and passes on to `hear`. */
  async start(peer: Peer): Promise<void> {
    this.#owing.add(peer)
    const [, load] = await Promise.all([
      tryAsk(peer, `profile-start ${this.#intervalUs}`, 'ok'),
      tryAsk(peer, 'threads', 'threads'),
    ])
    this.#metBlocked ||= load?.threads.some(({ blocked }) => blocked) ?? false
  }

  async #read(peer: Peer): Promise<boolean> {
    const answer = await tryAsk(peer, 'profile', 'profile')
    try {
      if (answer) this.#take(peer, answer.threads)
      if (answer?.unanswered?.length) this.#heldBack.add(peer)
      else this.#heldBack.delete(peer)
      return answer !== undefined
    } catch (error) {
      peer.close(`its profile makes no sense: ${(error as Error).message}`)
      return false
    }
  }

  #take(peer: Peer, threads: ThreadProfile[]): void {
    this.#sum.add({ ...nameOf(peer), root: rootOf(peer), threads })
  }

  #lose(peer: Peer): void {
    if (!this.#owing.delete(peer) || ++this.#lost > MOST_NAMED) return
    // One that was killed at once never gave its pid.
    const who = peer.pid === 0 ? 'a process' : peer.label
    this.#losses.push(
      peer.fault === undefined
        ? `${who} ended without sending its last samples; up to a second of them is missing`
        : `${who} gave no more samples (${peer.fault})`,
    )
  }
}
