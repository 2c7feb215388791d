/** OpenTelemetry's environment variables. As its specification asks, an empty one is unset, and a bad one is ignored with a warning. */
import { warn } from '../warn.js'
import type { Cargo } from './destinations.js'
import type { Propagation } from './propagation/format.js'
import type { Settings } from './settings.js'
import type { Reporter } from './types.js'

const read = (name: string): string | undefined => process.env[name]?.trim() || undefined

/** Its value is not repeated, since it can hold a secret. */
function ignore(name: string, expected: string): undefined {
  warn(`spans: ${name} is ignored: expected ${expected}`)
  return undefined
}

function choice<Meaning>(
  name: string,
  meanings: Record<string, Meaning>,
  text = read(name),
): Meaning | undefined {
  const word = text?.trim().toLowerCase()
  if (word === undefined) return undefined
  return Object.hasOwn(meanings, word)
    ? meanings[word]
    : ignore(name, `one of ${Object.keys(meanings).join(', ')}`)
}

const choices = <Meaning>(name: string, meanings: Record<string, Meaning[]>): Meaning[] | undefined =>
  read(name)
    ?.split(',')
    .flatMap((word) => choice(name, meanings, word) ?? [])

function number(name: string, most: number): number | undefined {
  const text = read(name)
  if (text === undefined) return undefined
  return Number(text) >= 0 && Number(text) <= most ? Number(text) : ignore(name, `a number from 0 to ${most}`)
}

function pairs(name: string, fits = (_key: string, _value: string) => true): Record<string, string> {
  const pairOf = (item: string): [string, string] => {
    const [, key, value] = (/^([^=]+)=(.*)$/s.exec(item) ?? []).map((part) => decodeURIComponent(part.trim()))
    if (!key || !fits(key, value)) throw new SyntaxError('it is no pair')
    return [key, value]
  }
  try {
    const items = read(name)?.split(',') ?? []
    return Object.fromEntries(items.filter((item) => item.trim() !== '').map(pairOf))
  } catch {
    return ignore(name, 'KEY=VALUE pairs between commas, percent-encoded') ?? {}
  }
}

export const isHttpUrl = (url: unknown): boolean =>
  typeof url === 'string' && /^https?:\/\//i.test(url) && URL.canParse(url)

export function urlVariable(name: string): string | undefined {
  const url = read(name)
  if (url === undefined || isHttpUrl(url)) return url
  return ignore(name, 'a URL that starts with http:// or https://')
}

const isHeader = (name: string, value: string): boolean =>
  /^[\w!#$%&'*+.^`|~-]+$/.test(name) && /^[\t -~\x80-\xff]*$/.test(value)

export function otlpVariables(cargo: Cargo) {
  const own = `OTEL_EXPORTER_OTLP_${cargo.toUpperCase()}_`
  const nameOf = (setting: string): string => (read(own + setting) ? own : 'OTEL_EXPORTER_OTLP_') + setting
  const base = urlVariable('OTEL_EXPORTER_OTLP_ENDPOINT')
  const headers = Object.entries({
    ...pairs('OTEL_EXPORTER_OTLP_HEADERS', isHeader),
    ...pairs(`${own}HEADERS`, isHeader),
  })
  return {
    url: urlVariable(`${own}ENDPOINT`) ?? base?.replace(/\/*(?=$|\?)/, `/v1/${cargo}`),
    headers: Object.fromEntries(headers.map(([name, value]) => [name.toLowerCase(), value])),
    encoding: choice(nameOf('PROTOCOL'), { 'http/protobuf': 'protobuf', 'http/json': 'json' } as const),
    gzip: choice(nameOf('COMPRESSION'), { gzip: true, none: false }),
    // 0 means no limit there, and every wait here has one.
    timeoutMs: number(nameOf('TIMEOUT'), 600_000) || undefined,
    isOff: read(`OTEL_${cargo.toUpperCase()}_EXPORTER`)?.toLowerCase() === 'none',
  }
}

/** Unlike the SDK, it sends nothing to a default address unless an exporter is named. */
export function reportersByVariables(): Reporter[] {
  const otlp: Reporter = { type: 'otlp' }
  const zipkin: Reporter = { type: 'zipkin' }
  const named = choices<Reporter>('OTEL_TRACES_EXPORTER', {
    otlp: [otlp],
    zipkin: [zipkin],
    console: ['console'],
    none: [],
  })
  if (named) return [...new Set(named)]
  return [
    ...(otlpVariables('traces').url ? [otlp] : []),
    ...(urlVariable('OTEL_EXPORTER_ZIPKIN_ENDPOINT') ? [zipkin] : []),
  ]
}

export function samplerByVariables(): Pick<Settings, 'sample' | 'heedsParent'> | undefined {
  const shares = {
    always_on: () => 1,
    always_off: () => 0,
    traceidratio: () => number('OTEL_TRACES_SAMPLER_ARG', 1) ?? 1,
  }
  const samplers = Object.entries(shares).flatMap(([name, share]) => [
    [name, { share, heedsParent: false }] as const,
    [`parentbased_${name}`, { share, heedsParent: true }] as const,
  ])
  const chosen = choice<{ share(): number; heedsParent: boolean }>(
    'OTEL_TRACES_SAMPLER',
    Object.fromEntries(samplers),
  )
  return chosen && { sample: chosen.share(), heedsParent: chosen.heedsParent }
}

export function generalVariables() {
  const { 'service.name': attributed, ...labels } = pairs('OTEL_RESOURCE_ATTRIBUTES')
  return {
    isDisabled: choice('OTEL_SDK_DISABLED', { true: true, false: false }) ?? false,
    service: read('OTEL_SERVICE_NAME'),
    attributedService: attributed as string | undefined,
    labels,
    propagation: choices<Propagation>('OTEL_PROPAGATORS', {
      tracecontext: ['w3c'],
      b3: ['b3'],
      b3multi: ['b3multi'],
      datadog: ['datadog'],
      baggage: [],
      none: [],
    }),
  }
}
