import { setTimeout as delay } from 'node:timers/promises'
import { OVERLOADS } from '../session/options.js'
import type { Plan } from '../session/plan.js'
import type { Snapshot } from '../session/snapshot.js'
import { Link } from './link.js'

/** How long threads have to reach their event loop and take up a plan. */
const PATIENCE_MS = 1000
const FIRST_LOOK_MS = 2

/** The link to a process that was running already, where this end starts and changes the trace session. */
export class AttachedLink extends Link {
  /** Threads that have not reached their event loop since the trace began. */
  blocked: number[] | undefined

  #plan?: Plan
  #isEnding = false

  /** Each of these settles once the threads have taken the plan up, or have had their time. */
  async start(plan: Plan): Promise<void> {
    this.#plan = plan
    await this.peer.ask(`start ${OVERLOADS.indexOf(plan.overload)} ${plan.budget} ${this.#planText()}`, 'ok')
    await this.settle()
  }

  async unpause(): Promise<void> {
    if (this.#isEnding) return
    await this.#setPaused(false)
    await this.settle()
  }

  protected override async readLast(): Promise<void> {
    this.#isEnding = true
    if (this.#plan && !this.#plan.paused) {
      // An injected process hands over its counts as it pauses.
      await this.#setPaused(true)
      await this.settle()
    }
    const late = this.snapshot?.pendingThreads ?? []
    await super.readLast()
    // Any other operator's change leaves threads pending for a moment too.
    if (this.snapshot) {
      const pending = this.snapshot.pendingThreads
      this.snapshot.pendingThreads = pending.filter((id) => late.includes(id) && !this.blocked?.includes(id))
    }
  }

  protected override keep(snapshot: Snapshot, isLast: boolean): void {
    const { pendingThreads } = snapshot
    this.blocked = (this.blocked ?? pendingThreads).filter((thread) => pendingThreads.includes(thread))
    super.keep(snapshot, isLast)
  }

  #planText(): string {
    return JSON.stringify({ ...this.#plan, root: this.peer.info?.root })
  }

  #sendPlan(): Promise<unknown> {
    return this.peer.ask(`plan ${this.#planText()}`, 'ok')
  }

  #setPaused(paused: boolean): Promise<unknown> {
    this.#plan = { ...(this.#plan as Plan), paused }
    return this.#sendPlan()
  }

  /** Waits a bounded time for the threads to follow the plan. Those known to be blocked are not waited for again. */
  async settle(): Promise<void> {
    const deadline = performance.now() + PATIENCE_MS
    const excused = this.blocked ?? []
    let waiting: number[] | undefined
    for (let wait = FIRST_LOOK_MS; ; wait *= 2) {
      const { snapshot } = await this.peer.ask('read', 'snapshot')
      this.keep(snapshot, false)
      const { pendingThreads } = snapshot
      waiting = (waiting ?? pendingThreads).filter(
        (id) => pendingThreads.includes(id) && !excused.includes(id),
      )
      if (waiting.length === 0 || performance.now() >= deadline) return
      await delay(Math.min(wait, PATIENCE_MS / 10))
    }
  }
}
