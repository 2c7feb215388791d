/** A counted span as bounded JSON. Its secrets are taken out here, before anything can leave the process. */
import { REDACTED_TEXT, Secrets } from '../../capture/secrets.js'
import { DEFAULT_CAPTURE } from '../../capture/settings.js'
import { WireReader } from '../read-wire.js'
import { ring } from '../ring.js'
import { settings } from '../settings.js'
import type { OpenSpan } from '../span.js'
import { cut, MAX_TEXT } from '../tags.js'
import type { FinishedSpan } from '../types.js'
import { writeSpan } from '../wire.js'

/** A span, with what it lets go of as it finishes. */
export interface Kept extends Pick<OpenSpan, 'tags' | 'annotations' | 'rarities'> {
  span: OpenSpan
  durationNs: number
  /** When it finished. */
  ticks: number
}

const MAX_SHOWN = 1024
/** Tags and annotations are left out until the JSON has no more characters than this. */
const MAX_JSON = 16 * 1024

export const secrets = new Secrets(DEFAULT_CAPTURE.redact)

export const cleanText = (text: string, most: number): string =>
  cut(secrets.scrub(text, text.length >= MAX_TEXT), most)

const cleanTags = (tags: object): object =>
  Object.fromEntries(
    Object.entries(tags).map(([key, value]) => [key, secrets.mayName(key) ? REDACTED_TEXT : value]),
  )

function clean(key: string, value: unknown): unknown {
  if (typeof value === 'bigint') return String(value)
  if (typeof value === 'string') return cleanText(value, MAX_SHOWN)
  if (Array.isArray(value))
    return value.map((item, at) => (secrets.announces(value[at - 1]) ? REDACTED_TEXT : item))
  return key === 'tags' && typeof value === 'object' && value !== null ? cleanTags(value) : value
}

/** False if there is nothing more that it could lose. */
function halve(span: FinishedSpan): boolean {
  const { annotations, links } = span
  const tags = Object.entries(span.tags)
  if (links !== undefined) {
    span.links = undefined
  } else if (annotations.length > 0) {
    span.droppedAnnotations += annotations.splice(annotations.length >> 1).length
  } else if (tags.length > 0) {
    span.droppedTags += tags.splice(tags.length >> 1).length
    span.tags = Object.fromEntries(tags)
  } else {
    return false
  }
  return true
}

export function snapshotOf({ span, tags, annotations, rarities, durationNs }: Kept): string {
  // By way of the wire, so that it is just what a reporter would be given.
  const whole: OpenSpan = Object.assign(Object.create(span), { tags, annotations, rarities })
  const { buffer, byteOffset } = ring.scratch
  const bytes = Buffer.from(buffer, byteOffset, writeSpan(ring.scratch, whole, span.start))
  const finished = new WireReader(bytes, ring.timebase(), settings.service).read(0) as FinishedSpan
  finished.durationNs = Math.round(durationNs)
  for (;;) {
    const json = JSON.stringify(finished, clean)
    if (json.length <= MAX_JSON || !halve(finished)) return json
  }
}
