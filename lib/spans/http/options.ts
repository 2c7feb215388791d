/** The middleware's options, checked once. */
import type { IncomingMessage } from 'node:http'
import { checkKeys, show } from '../../session/options.js'
import { causeOf, warn } from '../../warn.js'
import { randomWord } from '../ids.js'
import { shareOf } from '../options.js'
import { settings } from '../settings.js'

export interface MiddlewareOptions {
  /** Of the requests that bring no decision: a percentage such as `'25%'`, a share such as 0.25, or a function. */
  sample?: `${number}%` | number | ((request: IncomingMessage) => boolean)
  /** Prefixes of paths, and patterns for them. Such a request makes no span, whatever its headers say. */
  ignorePaths?: ReadonlyArray<string | RegExp>
  ignoreMethods?: readonly string[]
}

export interface Policy {
  ignores(method: string, path: string): boolean
  /** Undefined leaves it to what `configure` was given. */
  samples(request: IncomingMessage): boolean | undefined
}

const DEFAULT_SHARE = 0.1

const byChance = (share: number): boolean => (randomWord() >>> 0) / 2 ** 32 < share

export function patternsOf(list: unknown, name: string): Array<string | RegExp> {
  const isPattern = (item: unknown): boolean => typeof item === 'string' || item instanceof RegExp
  if (Array.isArray(list) && list.every(isPattern)) return [...list]
  throw new TypeError(`expected ${name} to be a list of strings and regular expressions, got ${show(list)}`)
}

function samplerOf(sample: MiddlewareOptions['sample']): Policy['samples'] {
  if (sample === undefined) return () => (settings.isSampleChosen ? undefined : byChance(DEFAULT_SHARE))
  if (typeof sample === 'function') {
    return (request) => {
      try {
        return Boolean(sample(request))
      } catch (error) {
        warn(`spans: the middleware's sample() threw, and such a request is not sampled: ${causeOf(error)}`)
        return false
      }
    }
  }
  const share = shareOf(sample)
  return () => byChance(share)
}

export function policyOf(options: MiddlewareOptions = {}): Policy {
  checkKeys(options, ['sample', 'ignorePaths', 'ignoreMethods'], "the middleware's options")
  const { sample, ignorePaths = [], ignoreMethods = [] } = options
  const paths = patternsOf(ignorePaths, 'ignorePaths')
  if (!Array.isArray(ignoreMethods) || !ignoreMethods.every((method) => typeof method === 'string'))
    throw new TypeError(`expected ignoreMethods to be a list of strings, got ${show(ignoreMethods)}`)
  const methods = ignoreMethods.map((method) => method.toUpperCase())
  return {
    // `search`, since `test` keeps a position in a global pattern.
    ignores: (method, path) =>
      methods.includes(method) ||
      paths.some((given) => (typeof given === 'string' ? path.startsWith(given) : path.search(given) >= 0)),
    samples: samplerOf(sample),
  }
}
