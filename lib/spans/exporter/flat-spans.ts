/** What Zipkin and Datadog share: they take spans alone, with flat tags. */
import type { FinishedSpan, Reported, TagValue } from '../types.js'

/** Logs and events wait for their span, up to this many in all and for each. The oldest then go. */
const MAX_WAITING = 20_000
const MAX_EACH = 128

/** The names by which both know OpenTelemetry's tags. */
const ALIASES = Object.entries({
  'http.request.method': 'http.method',
  'http.response.status_code': 'http.status_code',
  'url.full': 'http.url',
  'url.path': 'http.path',
  'db.query.text': 'sql.query',
})

export const tagText = (value: TagValue): string =>
  typeof value === 'object' ? JSON.stringify(value) : String(value)

export function aliasesOf({ tags }: FinishedSpan): Record<string, string> {
  const aliases: Record<string, string> = {}
  for (const [name, alias] of ALIASES) if (tags[name] !== undefined) aliases[alias] = tagText(tags[name])
  return aliases
}

/** A Protocol's `admit`, which turns logs and events into annotations of their span. */
export function withSignalsAsAnnotations(): (item: Reported) => FinishedSpan | undefined {
  const waiting = new Map<string, FinishedSpan['annotations']>()
  let count = 0
  const take = (spanId: string): FinishedSpan['annotations'] => {
    const held = waiting.get(spanId) ?? []
    waiting.delete(spanId)
    count -= held.length
    return held
  }
  return (item) => {
    if (item.signal === 'span') {
      if (!waiting.has(item.spanId)) return item
      const annotations = [...item.annotations, ...take(item.spanId)].sort((a, b) =>
        Number(a.timeNs - b.timeNs),
      )
      return { ...item, annotations }
    }
    if (item.signal === 'metric' || item.spanId === undefined) return undefined
    if (count === MAX_WAITING) take(waiting.keys().next().value as string)
    const held = waiting.get(item.spanId) ?? []
    if (held.length === MAX_EACH) return undefined
    const label = item.signal === 'log' ? `${item.level}: ${item.message}` : item.name
    waiting.set(item.spanId, held)
    held.push({ timeNs: item.timeNs, label, tags: item.tags })
    count++
    return undefined
  }
}
