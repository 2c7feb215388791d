import { show } from '../session/options.js'
import { includesThread, type ThreadRule } from '../session/plan.js'

/** Threads by `threadId`, where the main thread is 0; or those that run now, those that start later, or both. */
export type Threads = 'all' | 'existing' | 'new' | number | readonly number[]

export function threadRule(threads: Threads, existing: number[]): ThreadRule {
  if (threads === 'all') return { byDefault: true, except: [] }
  if (threads === 'existing' || threads === 'new') return { byDefault: threads === 'new', except: existing }
  const ids = [threads].flat()
  if (ids.every((id) => Number.isInteger(id) && id >= 0)) return { byDefault: false, except: ids }
  throw new TypeError(`expected threads to be 'all', 'existing', 'new' or thread ids; got ${show(threads)}`)
}

/** `rule`, with the threads of `change` all traced or all not. */
export function amend(rule: ThreadRule, change: ThreadRule, traced: boolean): ThreadRule {
  const byDefault = change.byDefault ? traced : rule.byDefault
  const isTraced = (id: number): boolean => (includesThread(change, id) ? traced : includesThread(rule, id))
  const named = [...new Set([...rule.except, ...change.except])]
  return { byDefault, except: named.filter((id) => isTraced(id) !== byDefault) }
}
