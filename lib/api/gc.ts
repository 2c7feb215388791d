import { threadId } from 'node:worker_threads'
import { parseGrouping, parseQuery } from '../query/parse.js'
import { ARRIVALS_QUERY, gcTrace, MOST_SAMPLE } from '../session/gc-trace.js'
import { checkCount, checkFlag, checkKeys } from '../session/options.js'
import type { Trace } from '../session/plan.js'
import { type Identifier, numberIdentifier } from '../sources/gc/identifiers.js'

export interface GcOptions {
  /** The calls that this names are the messages. Without it, they are HTTP requests and received messages. */
  query?: string
  /**
   * A message's identity: an expression over `message`, `request` or the call's parameters; or a function, which is
   * called with the payload, the request or the call's arguments, and limits the trace to this thread.
   */
  by?: string | Identifier
  /** Follow one message in this many. Every pause is still counted. */
  sample?: number
  /** Trace only the thread that makes this call. */
  currentThread?: boolean
}

/** `held` keeps a function alive for as long as its trace session. */
export function gcSettings(options: GcOptions, held: Set<unknown>): Omit<Trace, 'id'> {
  checkKeys(options, ['query', 'by', 'sample', 'currentThread'])
  const { by, sample = 1 } = options
  const query = options.query === undefined ? ARRIVALS_QUERY : parseQuery(options.query)
  const isFunction = typeof by === 'function'
  if (isFunction) held.add(by)
  return gcTrace(query, by === undefined || isFunction ? undefined : parseGrouping(by, query), {
    sample: checkCount(sample, 'sample', 1, MOST_SAMPLE),
    thread: checkFlag(options.currentThread, 'currentThread') || isFunction ? threadId : undefined,
    identifier: isFunction ? numberIdentifier(by) : undefined,
  })
}
