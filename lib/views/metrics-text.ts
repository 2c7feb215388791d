/** Prometheus's text format, version 0.0.4, and the metrics that ringtrace gives in it. */

export const METRICS_CONTENT_TYPE = 'text/plain; version=0.0.4; charset=utf-8'

/** Read from decimal text, so that every process prints the same bounds. */
function decades(from: number, to: number, steps: number[]): number[] {
  const powers = Array.from({ length: to - from }, (_, at) => from + at)
  return [...powers.flatMap((power) => steps.map((step) => Number(`${step}e${power}`))), Number(`1e${to}`)]
}

const SECONDS = decades(-7, 2, [1, 2.5, 5])
const VALUES = [0, ...decades(0, 9, [1, 2, 5])]

export interface Family {
  name: string
  help: string
  /** A histogram's upper bounds. Without them it is a counter. */
  bounds?: number[]
}

const family = (name: string, help: string, bounds?: number[]): Family => ({
  name: `ringtrace_${name}`,
  help,
  bounds,
})

export const FAMILIES = {
  calls: family('calls_total', 'Calls, exact under every overload policy.'),
  errors: family('errors_total', 'Calls that threw or rejected.'),
  sampledOut: family('sampled_out_total', 'Calls that were counted, but left untimed by sampling.'),
  dropped: family('dropped_total', 'Calls that were counted, but whose timing was lost.'),
  self: family('self_seconds_total', 'Time spent running, less that of traced callees.'),
  total: family('total_seconds_total', 'Time from call to finish, with callees and suspension.'),
  duration: family('call_duration_seconds', 'Durations of calls; sampled calls are scaled up.', SECONDS),
  value: family('value', 'Numbers that an expression had; sampled calls are scaled up.', VALUES),
  pause: family('gc_pause_seconds', 'Pauses for garbage collection.', SECONDS),
  droppedPauses: family('gc_dropped_pauses_total', 'Pauses whose time was lost.'),
  messages: family('gc_messages_total', 'Messages that began, by identity.'),
  charged: family('gc_charged_seconds_total', 'Pauses for garbage collection, by message identity.'),
  bytes: family('gc_allocated_bytes_total', 'Allocation on the JavaScript heap, by message identity.'),
}

export type Labels = Record<string, string | number | undefined>

/** `values` has a counter's one number; or a histogram's cumulative buckets, then its count, then its sum. */
export interface Series {
  family: Family
  labels: string
  values: number[]
}

const ESCAPES: Record<string, string> = { '\\': '\\\\', '"': '\\"', '\n': '\\n' }

/** Two sets of labels are the same to Prometheus only if their texts are, so the text can stand for a series. */
export function labelText(labels: Labels): string {
  return Object.entries(labels)
    .filter(([, value]) => value !== undefined && value !== '')
    .map(([name, value]) => {
      // A lone surrogate has no UTF-8.
      const text = String(value).replace(/[\\"\n\p{Surrogate}]/gu, (found) => ESCAPES[found] ?? '\ufffd')
      return `${name}="${text}"`
    })
    .join(',')
}

/** A sum of very large values can overflow. */
const numberText = (value: number): string => String(value).replace('Infinity', 'Inf')

function linesOf({ family: { name, bounds }, labels, values }: Series): string[] {
  if (!bounds) return [`${name}{${labels}} ${numberText(values[0])}`]
  return [
    ...[...bounds, '+Inf'].map((bound, at) => `${name}_bucket{${labels},le="${bound}"} ${values[at]}`),
    `${name}_sum{${labels}} ${numberText(values[bounds.length + 1])}`,
    `${name}_count{${labels}} ${values[bounds.length]}`,
  ]
}

export function metricsText(series: Series[]): string {
  const lines = Object.values(FAMILIES).flatMap((own) => {
    const samples = series.filter((one) => one.family === own).flatMap(linesOf)
    const type = own.bounds ? 'histogram' : 'counter'
    return samples.length > 0
      ? [`# HELP ${own.name} ${own.help}`, `# TYPE ${own.name} ${type}`, ...samples]
      : []
  })
  return lines.map((line) => `${line}\n`).join('')
}
