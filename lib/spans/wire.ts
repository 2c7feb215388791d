// biome-ignore-all lint/suspicious/noConstEnum: the compiler must inline these, or each is a load on the hot path.

/**
 * A span or a signal as it crosses the ring, in the fewest steps for its writer. It never leaves the process, so it
 * has no version. read-wire.ts is its mirror. Every field starts at an even offset.
 *
 *     span    u16 flags, 8 words of ids, start, end, text name, tags; then, as its flags say: texts of route and
 *             scope; annotations; JSON of the rest
 *     signal  u16 flags, time, text route, JSON, tags
 *     time    u16 0 and f64 ticks, or u16 1 and i64 nanoseconds since 1970
 *     text    u32 length, and as many UTF-16 units
 *     tags    u16 count, u32 dropped; then for each a text key, u16 Value, and the value
 */
import type { OpenSpan } from './span.js'
import type { TagList } from './tags.js'
import type { SpanKind } from './types.js'

/** Clock ticks; or nanoseconds since 1970, if the program has said when. */
export type Time = number | bigint

export const KINDS: readonly SpanKind[] = ['internal', 'server', 'client', 'producer', 'consumer']

export const enum Bit {
  KIND = 7,
  SIGNAL = 8,
  WIDE = 16,
  DEBUG = 32,
  ROOT = 64,
  TIMED_OUT = 128,
  TEXTS = 256,
  ANNOTATIONS = 512,
  JSON = 1024,
}
export const enum Value {
  TEXT = 0,
  NUMBER = 1,
  FALSE = 2,
  TRUE = 3,
  BIGINT = 4,
  LIST = 5,
}

const { stringify } = JSON
/** No tag or annotation is begun past this; the rest of the scratch memory holds the largest one, and the JSON. */
const FULL_BYTES = 96 * 1024

function putText(view: DataView, start: number, text: string): number {
  view.setUint32(start, text.length, true)
  const { length } = text
  // Two at a time, which halves the checks of bounds.
  for (let index = 1; index < length; index += 2)
    view.setInt32(start + 2 + 2 * index, text.charCodeAt(index - 1) | (text.charCodeAt(index) << 16), true)
  if (length % 2 === 1) view.setUint16(start + 2 + 2 * length, text.charCodeAt(length - 1), true)
  return start + 4 + 2 * length
}

/** JSON that many spans repeat, as `putText` would write it: copying words costs a fraction of reading a string. */
export type PackedText = Int32Array

export function packJson(value: object): PackedText {
  const json = stringify(value)
  const text = json.length % 2 === 0 ? json : `${json} `
  const view = new DataView(new ArrayBuffer(4 + 2 * text.length))
  putText(view, 0, text)
  return Int32Array.from({ length: view.byteLength / 4 }, (_, index) => view.getInt32(4 * index, true))
}

function putPacked(view: DataView, start: number, words: PackedText): number {
  for (let index = 0; index < words.length; index++) view.setInt32(start + 4 * index, words[index], true)
  return start + 4 * words.length
}

function putTime(view: DataView, at: number, time: Time): number {
  view.setUint16(at, typeof time === 'number' ? 0 : 1, true)
  if (typeof time === 'number') view.setFloat64(at + 2, time, true)
  else view.setBigInt64(at + 2, time, true)
  return at + 10
}

function putValue(view: DataView, at: number, value: TagList[number]): number {
  if (typeof value === 'boolean') {
    view.setUint16(at, value ? Value.TRUE : Value.FALSE, true)
    return at + 2
  }
  if (typeof value === 'string' || typeof value === 'object') {
    view.setUint16(at, typeof value === 'string' ? Value.TEXT : Value.LIST, true)
    return putText(view, at + 2, typeof value === 'string' ? value : stringify(value))
  }
  view.setUint16(at, typeof value === 'number' ? Value.NUMBER : Value.BIGINT, true)
  if (typeof value === 'number') view.setFloat64(at + 2, value, true)
  else view.setBigInt64(at + 2, value, true)
  return at + 10
}

function putTags(view: DataView, start: number, tags: TagList | undefined, dropped: number): number {
  const length = tags === undefined ? 0 : tags.length
  let at = start + 6
  let index = 0
  for (; tags !== undefined && index < length && at < FULL_BYTES; index += 2) {
    at = putValue(view, putText(view, at, tags[index] as string), tags[index + 1])
  }
  view.setUint16(start, index >> 1, true)
  view.setUint32(start + 2, dropped + ((length - index) >> 1), true)
  return at
}

function putAnnotations(
  view: DataView,
  start: number,
  { annotations = [], droppedAnnotations }: OpenSpan,
): number {
  let at = start + 6
  let count = 0
  for (; count < annotations.length && at < FULL_BYTES; count++) {
    const { time, label, tags } = annotations[count]
    at = putTags(view, putText(view, putTime(view, at, time), label), tags, 0)
  }
  view.setUint16(start, count, true)
  view.setUint32(start + 2, droppedAnnotations + annotations.length - count, true)
  return at
}

/** Each returns the record's length, and throws a RangeError if it does not fit. */
export function writeSpan(view: DataView, span: OpenSpan, end: Time): number {
  const { trace } = span
  let flags = span.kind | (trace.isWide ? Bit.WIDE : 0) | (trace.debug ? Bit.DEBUG : 0)
  flags |= (span.isLocalRoot ? Bit.ROOT : 0) | (span.timedOut ? Bit.TIMED_OUT : 0)
  view.setInt32(2, trace.id0)
  view.setInt32(6, trace.id1)
  view.setInt32(10, trace.id2)
  view.setInt32(14, trace.id3)
  view.setInt32(18, span.id0)
  view.setInt32(22, span.id1)
  view.setInt32(26, span.parent0)
  view.setInt32(30, span.parent1)
  let at = putText(view, putTime(view, putTime(view, 34, span.start), end), span.name)
  at = putTags(view, at, span.tags, span.droppedTags)
  if (trace.route.text !== '' || span.scope !== undefined) {
    flags |= Bit.TEXTS
    at = putText(view, at, trace.route.text)
    at = span.scope === undefined ? putText(view, at, '') : putPacked(view, at, span.scope)
  }
  if (span.annotations !== undefined) {
    flags |= Bit.ANNOTATIONS
    at = putAnnotations(view, at, span)
  }
  if (span.rarities !== undefined || trace.state !== undefined) {
    flags |= Bit.JSON
    at = putText(view, at, stringify({ ...span.rarities, state: trace.state }))
  }
  view.setUint16(0, flags, true)
  return at
}

export function writeSignal(
  view: DataView,
  time: Time,
  route: string,
  fields: object,
  tags: TagList,
): number {
  view.setUint16(0, Bit.SIGNAL, true)
  const at = putText(view, putText(view, putTime(view, 2, time), route), stringify(fields))
  return putTags(view, at, tags, 0)
}
