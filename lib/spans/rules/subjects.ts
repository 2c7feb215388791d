/** What rules can ask of a span. */
import type { OpenSpan } from '../span.js'

export type Read = (span: OpenSpan) => unknown

export const TAG_PREFIX = 'tags.'

export const isTag = (subject: unknown): subject is string =>
  typeof subject === 'string' && subject.startsWith(TAG_PREFIX) && subject !== TAG_PREFIX

/** Rules are JSON, which has no bigints, so one that a number can stand for is that number. */
const comparable = (value: unknown): unknown =>
  typeof value === 'bigint' && Number.isSafeInteger(Number(value)) ? Number(value) : value

function allTags({ tags = [] }: OpenSpan): object {
  const all = Object.create(null)
  for (let at = 0; at < tags.length; at += 2) all[tags[at] as string] = comparable(tags[at + 1])
  return all
}

/** Besides the public subjects, there are `tags` for guards and `lot` for `oneIn`. */
export function readerOf(subject: string): Read {
  if (subject === 'name') return (span) => span.name
  if (subject === 'error') return (span) => span.rarities?.error?.name
  if (subject === 'tags') return allTags
  // Sampling goes by the last word alone, so this is as even among sampled traces as among all.
  if (subject === 'lot') return ({ trace }) => (trace.id2 ^ trace.id3) >>> 0
  const key = subject.slice(TAG_PREFIX.length)
  return ({ tags }) => {
    if (tags === undefined) return undefined
    for (let at = 0; at < tags.length; at += 2) if (tags[at] === key) return comparable(tags[at + 1])
    return undefined
  }
}
