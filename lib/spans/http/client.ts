/** What the client spans of `fetch` and of node:http have in common. */
import { currentSpan } from '../current.js'
import type { HeaderList } from '../propagation/format.js'
import { FORMATS, written } from '../propagation/formats.js'
import type { OpenSpan } from '../span.js'
import { startSpan } from '../start.js'
import type { Time } from '../wire.js'

export type IgnoresHost = (host: string) => boolean
export type HasHeader = (name: string) => boolean

export interface Target {
  method: string
  url: string
  host: string
  port: number | undefined
}

export const TRACE_HEADERS = Object.values(FORMATS).flatMap(({ names }) => names)

/** A request outside any span is left alone. Those that reporters make are among them. */
export function parentSpan(): OpenSpan | undefined {
  const span = currentSpan()
  return span?.isValid ? span : undefined
}

export function startClient(parent: OpenSpan, { method, url, host, port }: Target, time?: Time): OpenSpan {
  const span = startSpan(
    method,
    { kind: 'client', type: 'http', remote: { address: host, port } },
    parent,
    time,
  )
  return span.tagHttp({ method, url })
}

/** A format that the caller has begun is left to the caller: a mix of the two would be neither's context. */
export function headersFor(span: OpenSpan, has: HasHeader): HeaderList {
  const context = span.context()
  if (context === undefined) return []
  return written.formats
    .flatMap((format) => (format.names.some(has) ? [] : format.write(context)))
    .filter(([name]) => !has(name))
}

export function answered(span: OpenSpan, status: number): void {
  span.annotate('wire-receive').tag('http.response.status_code', status)
  if (status >= 500) span.fail(`HTTP ${status}`)
}

/** `headers` holds names and values by turns. */
export const isAmong = (headers: readonly unknown[], name: string): boolean =>
  headers.some((item, at) => at % 2 === 0 && String(item).toLowerCase() === name)
