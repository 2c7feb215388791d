/** Queries on messages name a type of event, where others name a function. */
import type { Cursor } from './cursor.js'
import { parseTarget, type Target } from './parse-target.js'
import { isRest, type Pattern } from './spec.js'

/** Their module. */
export const TRAFFIC = '[messages]'

export type TrafficType = 'send' | 'receive' | 'spawn' | 'exit'

/** What patterns see, as if each type were a function. */
export const TRAFFIC_PARAMS: Record<TrafficType, string[]> = {
  send: ['to', 'message'],
  receive: ['from', 'message'],
  spawn: ['child', 'what'],
  exit: ['child', 'how'],
}

/** What no query means. */
export const ALL_TRAFFIC = { text: 'send, receive, spawn, exit', module: TRAFFIC, function: '*' }

export const TRAFFIC_NO_EXIT = 'only a call has exit values, so a query on messages cannot use them'

/** `send.js` and `send:*` still name modules. */
const TYPE = /(?:send|receive|spawn|exit)(?=\s*(?:$|\(|->)|\s+(?:when|within)\b)/y

export function parseTrafficTarget(cursor: Cursor): Target {
  const type = cursor.match(TYPE)
  return type === undefined ? parseTarget(cursor) : { module: TRAFFIC, function: type }
}

export const fitsTraffic = (patterns: Pattern[]): boolean =>
  isRest(patterns.at(-1)) ? patterns.length <= 3 : patterns.length === 2

/** Why a query on this type of event cannot have the action, if it cannot. */
export function objectionTo(action: string, type: string): string | undefined {
  if (action === 'return' || action === 'exception')
    return `only a call has an outcome, so ${type} has no "${action}"`
  if (action === 'span') return `only a call lasts, so ${type} cannot be a span`
  if (action === 'token' && type !== 'receive') return `a token is set by a call or a receive, not by ${type}`
  return undefined
}
