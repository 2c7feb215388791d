/** The key of a counter, from a text such as `slow/{name}/{tags.http.route}`. */
import { REDACTED_TEXT } from '../../capture/secrets.js'
import { printable } from '../../printable.js'
import type { OpenSpan } from '../span.js'
import { cut, MAX_NAME } from '../tags.js'
import { refuse, refuseValue } from './refuse.js'
import { cleanText, secrets } from './snapshot.js'
import { isTag, readerOf, TAG_PREFIX } from './subjects.js'

export type KeyOf = (span: OpenSpan) => string

const MAX_PARTS = 8
const MAX_VALUE = 100
const MAX_REMEMBERED = 2000

/** Searching a text for secrets costs more than all the rest of counting. */
const cleaned = new Map<string, string>()

/** Keys are printable, so that each fits on a line of the link, and can be typed as it is listed. */
function partOf(value: unknown): string {
  if (value === undefined) return '(none)'
  if (Array.isArray(value)) return '(list)'
  if (typeof value !== 'string') return String(value)
  let part = cleaned.get(value)
  if (part !== undefined) return part
  part = printable(cleanText(value, MAX_VALUE)) || '(empty)'
  if (cleaned.size === MAX_REMEMBERED) cleaned.clear()
  if (value.length <= MAX_NAME) cleaned.set(value, part)
  return part
}

function compilePart(subject: string, place: string): KeyOf {
  if (subject !== 'name' && subject !== 'error' && !isTag(subject))
    refuse(place, `has {${cut(subject, 60)}}, where it can have {name}, {error} or {tags.KEY}`)
  if (isTag(subject) && secrets.mayName(subject.slice(TAG_PREFIX.length))) return () => REDACTED_TEXT
  const read = readerOf(subject)
  return (span) => partOf(read(span))
}

export function compileKey(template: unknown, place: string): KeyOf {
  if (typeof template !== 'string' || template === '' || template.length > MAX_NAME)
    refuseValue(place, `a key of 1 to ${MAX_NAME} characters`, template)
  const pieces = template.split(/\{([^{}]*)\}/)
  const texts = pieces.filter((_, at) => at % 2 === 0).map(printable)
  const parts = pieces.filter((_, at) => at % 2 === 1).map((subject) => compilePart(subject, place))
  if (texts.some((text) => /[{}]/.test(text))) refuse(place, 'has a brace without its pair')
  if (parts.length > MAX_PARTS) refuse(place, `has more than ${MAX_PARTS} values`)
  return (span) => {
    let key = texts[0]
    for (let at = 0; at < parts.length; at++) key += parts[at](span) + texts[at + 1]
    return key
  }
}
