/** Which kinds of event one trace session traces on this thread. */
import { threadId } from 'node:worker_threads'
import type { CompiledClause, TraceFlag } from '../query/matcher.js'
import { FLAGS } from '../query/spec.js'
import { type FlagRule, includesThread } from '../session/plan.js'

type Switches = CompiledClause['switches']

/** What the last rule for this thread gives it; or else what its nearest listed ancestor passes on. */
function givenBy(rules: FlagRule[]): TraceFlag[] {
  const ruleOf = (thread: number) => rules.findLast(({ threads }) => includesThread(threads, thread))
  const own = ruleOf(threadId)
  if (own !== undefined) return own.flags
  if (!rules.some(({ inherit }) => inherit)) return []
  const { ancestors }: typeof import('../sources/messages.js') = require('../sources/messages.js')
  const nearest = ancestors.map(ruleOf).find((rule) => rule !== undefined)
  return nearest?.inherit ? nearest.flags : []
}

export class ThreadFlags {
  /** Whether any flag can be off. */
  areInUse = false
  private off = new Set<TraceFlag>()
  private start = ''

  /** `switches` are those of all queries. What they have switched lasts until the starting state changes. */
  follow(rules: FlagRule[] | undefined, switches: Switches): void {
    const given = rules && givenBy(rules)
    const off = FLAGS.filter((flag) =>
      given ? !given.includes(flag) : switches.some((one) => one.on && one.flag === flag),
    )
    this.areInUse = rules !== undefined || switches.length > 0
    if (switches.length === 0 || off.join() !== this.start) this.off = new Set(off)
    this.start = off.join()
  }

  isOn(flag: TraceFlag): boolean {
    return !this.areInUse || !this.off.has(flag)
  }

  flip(switches: Switches): undefined {
    for (const { flag, on } of switches) {
      if (on) this.off.delete(flag)
      else this.off.add(flag)
    }
  }
}
