/** The W3C `baggage` header. Members past a bound are left out whole, as its specification asks. */
import type { Baggage, BaggageEntry } from '@opentelemetry/api'
import { api } from './api.js'

const MAX_MEMBERS = 180
const MAX_BYTES = 8192

/** What a header can hold, but for the comma that would end the member. */
const PROPERTIES = /^[\x20-\x2b\x2d-\x7e]+$/

function withinBounds(members: string[]): string[] {
  const kept: string[] = []
  let bytes = -1
  for (const member of members) {
    if (kept.length === MAX_MEMBERS) break
    if (bytes + 1 + member.length > MAX_BYTES) continue
    bytes += 1 + member.length
    kept.push(member)
  }
  return kept
}

/** By way of UTF-8, because half a surrogate pair would make it throw. */
const encode = (text: string): string => encodeURIComponent(Buffer.from(String(text)).toString())

/** What is not UTF-8 becomes U+FFFD. */
const decode = (text: string): string =>
  text.trim().replace(/(?:%[\da-f]{2})+/gi, (run) => Buffer.from(run.replaceAll('%', ''), 'hex').toString())

export function writeBaggage(baggage: Baggage): string {
  const members = baggage.getAllEntries().map(([key, { value, metadata }]) => {
    const properties = metadata?.toString() ?? ''
    return `${encode(key)}=${encode(value)}${PROPERTIES.test(properties) ? `;${properties}` : ''}`
  })
  return withinBounds(members).join(',')
}

export function readBaggage(header: string): Baggage | undefined {
  const entries: Array<[string, BaggageEntry]> = []
  for (const member of withinBounds(header.split(',', 2 * MAX_MEMBERS))) {
    const [, key, value, properties] = /^([^=;]+)=([^;]*)(?:;(.*))?$/s.exec(member.trim()) ?? []
    if (key === undefined) continue
    const entry: BaggageEntry = { value: decode(value) }
    if (properties) entry.metadata = api.baggageEntryMetadataFromString(properties)
    entries.push([decode(key), entry])
  }
  return entries.length === 0 ? undefined : api.propagation.createBaggage(Object.fromEntries(entries))
}
