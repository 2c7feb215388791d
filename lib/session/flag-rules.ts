/** Thread flags as people give them. */
import type { TraceFlag } from '../query/matcher.js'
import { FLAGS } from '../query/spec.js'
import { show } from './options.js'
import type { FlagRule } from './plan.js'

const MAX_FLAG_RULES = 1000

export function checkFlags(flags: unknown): TraceFlag[] {
  if (!Array.isArray(flags)) throw new TypeError(`expected flags to be a list, got ${show(flags)}`)
  for (const flag of flags) {
    if (!FLAGS.includes(flag)) throw new TypeError(`expected a flag (${FLAGS.join(', ')}), got ${show(flag)}`)
  }
  return [...new Set(flags)]
}

/** `rules` and then `rule`, less those that it leaves with no thread. */
export function withFlagRule(rules: FlagRule[], rule: FlagRule): FlagRule[] {
  const { byDefault, except } = rule.threads
  const isHidden = ({ threads }: FlagRule): boolean =>
    threads.byDefault
      ? byDefault && except.every((id) => threads.except.includes(id))
      : threads.except.every((id) => byDefault !== except.includes(id))
  const kept = rules.filter((old) => !isHidden(old))
  if (kept.length >= MAX_FLAG_RULES) {
    throw new RangeError(`a trace session holds flags for at most ${MAX_FLAG_RULES} sets of threads`)
  }
  return [...kept, rule]
}

/** `0,2:send,receive`, `all:spawn` or `3:none`. */
export function parseFlagRule(text: string): FlagRule {
  const [, threads, flags] = /^(all|\d{1,9}(?:,\d{1,9})*):(.+)$/.exec(text.replaceAll(' ', '')) ?? []
  if (threads === undefined) throw new TypeError(`expected THREADS:FLAGS, got ${show(text)}`)
  const isAll = threads === 'all'
  return {
    threads: { byDefault: isAll, except: isAll ? [] : threads.split(',').map(Number) },
    flags: flags === 'none' ? [] : checkFlags(flags.split(',')),
  }
}
