/** The reporter `'recording'`: what has finished becomes an event of each trace session that takes marks. */
import type { SpanMark } from '../marks-board.js'
import type { Reported } from './types.js'

export function markOf(reported: Reported): SpanMark {
  const { signal, service, traceId, spanId, tags } = reported
  const shared = { signal, service, traceId, spanId }
  const data = Object.keys(tags).length > 0 ? tags : undefined
  switch (reported.signal) {
    case 'log':
      return { facts: { ...shared, severity: reported.level }, label: reported.message, values: { data } }
    case 'event':
      return { facts: shared, label: reported.name, values: { data } }
    case 'metric':
      return { facts: { ...shared, value: reported.value }, label: reported.name, values: { data } }
  }
  const { parentId, kind, durationNs, error, timedOut, startNs } = reported
  const annotations = reported.annotations.map(({ label, timeNs, tags }) => ({
    label,
    afterNs: Number(timeNs - startNs),
    ...tags,
  }))
  return {
    facts: { ...shared, parentId, kind, durationNs, failed: error !== undefined, timedOut },
    label: reported.name,
    values: {
      data,
      error: error && `${error.name}: ${error.message}`,
      annotations: annotations.length > 0 ? annotations : undefined,
    },
  }
}
