import { threadId } from 'node:worker_threads'
import { boot } from '../boot.js'
import type { Native } from '../probe/native.js'
import type { ThreadProfile } from '../session/inspection.js'
import { type ProfileOptions, type ProfileReport, profileReport } from '../views/profile.js'

const INTERVAL_US = 1000

/** Samples this thread from now until `stop()`. Where it cannot, its report is empty and says why. */
export class Profiler {
  readonly #tracer = boot()
  readonly #native: Native | undefined
  readonly #sampler: number = 0
  #samples: string | undefined

  constructor() {
    if ('failure' in this.#tracer) return
    this.#native = (require('../probe/native.js') as typeof import('../probe/native.js')).native
    this.#sampler = this.#native.startSampling(threadId, INTERVAL_US)
  }

  stop(): void {
    this.#samples ??= this.#native?.stopSampling(this.#sampler)
  }

  report(options: ProfileOptions): ProfileReport {
    const tracer = this.#tracer
    if ('root' in tracer && this.#samples !== undefined) {
      const threads: ThreadProfile[] = [JSON.parse(this.#samples)]
      return profileReport([{ pid: process.pid, root: tracer.root, threads }], options)
    }
    const cause = 'failure' in tracer ? tracer.failure : 'a thread can take at most 16 profiles at once'
    return { ...profileReport([], options), warnings: [cause] }
  }
}
