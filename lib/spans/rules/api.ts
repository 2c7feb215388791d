/** What `ringtrace/spans` offers of rules. The rest of this folder is loaded when there is first a rule. */

import { NOWHERE, type Settings, settings } from '../settings.js'
import { startOutlets } from '../start-outlets.js'
import type { Counters, Rule } from './types.js'

const table = (): typeof import('./counters.js') => require('./counters.js')

/** The settings that these rules come to. It throws if any of them is bad. */
export function settingsOfRules(rules: readonly Rule[]): Pick<Settings, 'atStart' | 'atFinish'> {
  if (Array.isArray(rules) && rules.length === 0) return { atStart: undefined, atFinish: undefined }
  const { compileRules }: typeof import('./compile.js') = require('./compile.js')
  return compileRules(rules)
}

/** Replaces this thread's rules, and nothing else of its configuration. If any is bad, the old ones stay. */
export function setRules(rules: readonly Rule[]): void {
  const compiled = settingsOfRules(rules)
  Object.assign(settings, compiled, {
    isOn: settings.route !== NOWHERE || (rules.length > 0 && startOutlets()),
  })
}

/** What the rules of all threads have counted. */
export const counters: Counters = {
  list: () => table().readCounters('', false),
  read: (key) => table().readCounters(table().checkKey(key), false).counters[0],
  delete: (key) => table().readCounters(key === undefined ? '' : table().checkKey(key), true),
}
