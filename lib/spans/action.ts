/** What the query action `span` needs of spans. lib/observe/span-calls.ts reaches it through home.ts. */
import { configure, inherit } from './configure.js'
import { currentSpan, type Scope, scopeFor, scopes } from './current.js'
import { settings, usage } from './settings.js'
import type { OpenSpan } from './span.js'
import { startSpan } from './start.js'

export type { OpenSpan, Scope }
export { currentSpan, scopeFor }

/** Trace sessions of this thread that have a query with the action. */
let sessions = 0
/** What the variables set lasts no longer than the traces that needed it. */
let hasAskedEnvironment = false

export function join(): void {
  sessions++
}

export function leave(): void {
  if (--sessions > 0) return
  if (hasAskedEnvironment && !usage.isConfigured) configure({ reporters: [] })
  hasAskedEnvironment = false
  // On Node 20 and 22 the storage slows every promise for as long as it is on.
  if (!usage.isImported) scopes.disable()
}

/** It is asked at each call, since a launched program configures its spans after its queries are armed. */
export function findsReporter(): boolean {
  if (settings.isOn || usage.isConfigured || hasAskedEnvironment) return settings.isOn
  inherit()
  if (!settings.isOn) {
    hasAskedEnvironment = true
    configure()
  }
  return settings.isOn
}

/** `time` is in clock ticks; the default is now. */
export const start = (name: string, parent: OpenSpan | undefined, time?: number): OpenSpan =>
  startSpan(name, undefined, parent ?? null, time)

export const currentScope = (): Scope | undefined => scopes.getStore()

/** For the rest of the running code and what it starts. A call that outlasts its trace must not turn the storage on again. */
export function enter(scope: Scope | undefined): void {
  if ((sessions > 0 || usage.isImported) && scope !== scopes.getStore()) scopes.enterWith(scope)
}
