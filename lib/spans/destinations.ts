/** Checks reporters, and resolves those that run off this thread to plain JSON for the exporter. */
import { validateHeaderName, validateHeaderValue } from 'node:http'
import { show } from '../session/options.js'
import type { HttpReporter, Reporter } from './types.js'
import { isHttpUrl, otlpVariables, urlVariable } from './variables.js'

export type Cargo = 'traces' | 'logs' | 'metrics'

export interface HttpDestination {
  type: HttpReporter['type']
  cargo: Cargo
  url: string
  headers: Record<string, string>
  encoding?: HttpReporter['encoding']
  gzip?: boolean
  timeoutMs: number
}

export type Destination = HttpDestination | { type: 'console' }

const TIMEOUT_MS = 10_000
const KEYS = ['type', 'url', 'headers', 'encoding']
const CARGOES: Cargo[] = ['traces', 'logs', 'metrics']
const USUAL = {
  zipkin: 'http://localhost:9411/api/v2/spans',
  otlp: 'http://localhost:4318/v1/traces',
  datadog: 'http://localhost:8126/v0.4/traces',
}

function checkHttpReporter(reporter: HttpReporter): void {
  if (typeof reporter !== 'object' || reporter === null || !Object.hasOwn(USUAL, reporter.type)) {
    throw new TypeError(
      `expected a reporter to be a function, 'console', 'recording', or { type } with zipkin, otlp or datadog; got ${show(reporter?.type ?? reporter)}`,
    )
  }
  const { type, url, headers = {}, encoding } = reporter
  const unknown = Object.keys(reporter).find((key) => !KEYS.includes(key))
  if (unknown)
    throw new TypeError(`expected a reporter's options among ${KEYS.join(', ')}; got ${show(unknown)}`)
  // Neither is quoted, since either can hold a secret.
  if (url !== undefined && !isHttpUrl(url))
    throw new TypeError(`expected the url of the ${type} reporter to start with http:// or https://`)
  // A Headers or a Map has no entries to list, so its credentials would silently not be sent.
  if (typeof headers !== 'object' || headers === null || Symbol.iterator in headers)
    throw new TypeError(`expected the headers of the ${type} reporter to be a plain object`)
  for (const [name, value] of Object.entries(headers)) {
    validateHeaderName(name)
    validateHeaderValue(name, value)
  }
  if (encoding !== undefined && (type !== 'otlp' || !['protobuf', 'json'].includes(encoding)))
    throw new TypeError(
      `expected encoding to be 'protobuf' or 'json', and only for otlp; got ${show(encoding)}`,
    )
}

/** A URL without a path gets the back end's usual one. */
function withPath(url: string, type: HttpReporter['type']): URL {
  const whole = new URL(url)
  if (whole.pathname === '/') whole.pathname = new URL(USUAL[type]).pathname
  return whole
}

/** Logs and metrics go beside the traces, if the path says where that is. */
function beside(tracesUrl: string, cargo: Cargo): string | undefined {
  const url = withPath(tracesUrl, 'otlp')
  if (cargo !== 'traces' && !url.pathname.endsWith('/v1/traces')) return undefined
  url.pathname = url.pathname.replace(/(?<=\/v1\/)traces$/, cargo)
  return url.href
}

const inLowerCase = (headers: Record<string, string> = {}): Record<string, string> =>
  Object.fromEntries(Object.entries(headers).map(([name, value]) => [name.toLowerCase(), String(value)]))

function otlpDestinations(reporter: HttpReporter): HttpDestination[] {
  const tracesUrl = reporter.url ?? otlpVariables('traces').url ?? USUAL.otlp
  return CARGOES.flatMap((cargo) => {
    const given = otlpVariables(cargo)
    const url = (reporter.url === undefined ? given.url : undefined) ?? beside(tracesUrl, cargo)
    if (url === undefined || (given.isOff && cargo !== 'traces')) return []
    const headers = { ...given.headers, ...inLowerCase(reporter.headers) }
    const encoding = reporter.encoding ?? given.encoding ?? 'protobuf'
    return {
      type: 'otlp',
      cargo,
      url,
      headers,
      encoding,
      gzip: given.gzip,
      timeoutMs: given.timeoutMs ?? TIMEOUT_MS,
    }
  })
}

export function destinationsOf(reporters: readonly Reporter[]): Destination[] {
  if (!Array.isArray(reporters))
    throw new TypeError(`expected reporters to be a list, got ${show(reporters)}`)
  return reporters.flatMap((reporter: Reporter): Destination | Destination[] => {
    if (typeof reporter === 'function' || reporter === 'recording') return []
    if (reporter === 'console') return { type: 'console' }
    checkHttpReporter(reporter)
    const { type } = reporter
    if (type === 'otlp') return otlpDestinations(reporter)
    const url = reporter.url ?? (type === 'zipkin' ? urlVariable('OTEL_EXPORTER_ZIPKIN_ENDPOINT') : undefined)
    const { href } = withPath(url ?? USUAL[type], type)
    return { type, cargo: 'traces', url: href, headers: inLowerCase(reporter.headers), timeoutMs: TIMEOUT_MS }
  })
}
