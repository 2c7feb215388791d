import { parseMessageQuery } from '../query/parse.js'
import { ALL_TRAFFIC, TRAFFIC } from '../query/traffic.js'
import { checkFlag, show } from '../session/options.js'
import type { Trace } from '../session/plan.js'
import { refine } from './queries.js'
import type { MessageListener, MessagesQueryOptions } from './types.js'

/** The arguments of `messages(query?, callback?, options?)`, of which any can be left out or undefined. */
export function messagesArguments(args: unknown[]) {
  const rest = args.filter((value) => value !== undefined)
  const text = typeof rest[0] === 'string' ? (rest.shift() as string) : undefined
  const callback = typeof rest[0] === 'function' ? (rest.shift() as MessageListener) : undefined
  if (rest.length > 1)
    throw new TypeError(
      `expected a query, a callback and options, in that order; got ${show(rest[0])} too early`,
    )
  const options = (rest.length > 0 ? rest[0] : {}) as MessagesQueryOptions
  const query = refine(text === undefined ? ALL_TRAFFIC : parseMessageQuery(text), options, [
    'limit',
    'rate',
    'contents',
  ])
  const contents = checkFlag(options.contents, 'contents')
  const settings: Omit<Trace, 'id'> =
    query.module === TRAFFIC ? { view: 'messages', query, contents } : { view: 'calls', query }
  return { settings, options, callback }
}
