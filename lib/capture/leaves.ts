import type { CaptureSettings } from '../session/plan.js'
import { codeAt, min, pattern, quote, realm, startOf } from './built-ins.js'
import type { Secrets } from './secrets.js'
import { description, typedArrayLength } from './slots.js'

export interface Rules extends Required<Omit<CaptureSettings, 'redact'>> {
  secrets: Secrets
  /** Objects whose keys took too long to list once, and are not listed again. */
  tooWide: WeakSet<object>
}

export const REDACTED = '{"$type":"redacted"}'
export const UNREADABLE = '{"$type":"unreadable"}'

/** Reading any character of a concatenated string makes V8 copy all of it, so none is read of a longer one. */
export const MAX_READ_STRING = 1 << 20
/** Names of classes, functions and symbols. */
const MAX_LABEL = 100
/** Writing a BigInt in decimal takes more than linear time. */
const BIGINT_BOUND = 10n ** 100n
/** Room for the tag around a string that was cut and redacted. */
const STRING_TAG = 68
const CUT_TAG = 56

/** Anything but ASCII that JSON leaves as it is and that cannot lead up to a secret. */
const NEEDS_CARE = pattern(String.raw`[^ -~]|["\\=:]|-----`)
const NOT_ASCII = pattern(String.raw`[^\0-\x7f]`)
const HEX = '0123456789abcdef'

/** Writes the JSON of values that hold no others. `room` falls by each byte written, and below 0 if they do not fit. */
export class LeafWriter {
  room: number
  protected readonly rules: Rules

  constructor(rules: Rules) {
    this.rules = rules
    this.room = rules.bytes
  }

  ascii(json: string): string {
    this.room -= json.length
    return json
  }

  protected unicode(json: string): string {
    this.room -= utf8Length(json)
    return json
  }

  protected primitive(value: unknown): string {
    switch (typeof value) {
      case 'string':
        return this.string(value)
      case 'number':
        if (value === 0 && 1 / value < 0) return this.ascii('{"$type":"number","value":"-0"}')
        return this.ascii(value - value === 0 ? `${value}` : `{"$type":"number","value":"${value}"}`)
      case 'bigint':
        if (value >= BIGINT_BOUND || value <= -BIGINT_BOUND)
          return this.ascii('{"$type":"bigint","$more":true}')
        return this.ascii(`{"$type":"bigint","value":"${value}"}`)
      case 'symbol':
        return `${this.ascii('{"$type":"symbol","name":')}${this.label(description(value) ?? '')}${this.ascii('}')}`
      case 'undefined':
        return this.ascii('{"$type":"undefined"}')
      default:
        return this.ascii(`${value}`)
    }
  }

  protected label(name: string): string {
    const short = shorten(name, min(MAX_LABEL, this.rules.bytes >> 3))
    return NEEDS_CARE.test(short) ? this.unicode(quote(short)) : this.ascii(`"${short}"`)
  }

  protected string(text: string): string {
    const { room } = this
    if (text.length + 2 <= room) {
      if (!NEEDS_CARE.test(text)) return this.ascii(`"${text}"`)
      const whole = this.#start(text, text.length)
      if (this.room >= 0) return whole
    }
    // A string that has to be cut leaves half of the room to the values after it.
    const share = room > 4 * STRING_TAG ? room >> 1 : room
    let length = text.length > MAX_READ_STRING ? 0 : min(text.length - 1, share - CUT_TAG)
    for (;;) {
      this.room = room
      const json = this.#start(text, length)
      const used = room - this.room
      if (used <= share || length <= 0) return json
      // Escapes, wide characters and redactions took more than a byte each.
      length = min(length - 1, ((length * (share - STRING_TAG)) / used) | 0)
    }
  }

  #start(text: string, length: number): string {
    const start = startOf(text, length)
    const more = text.length - start.length
    const clean = this.rules.secrets.scrub(start, more > 0)
    if (more === 0 && clean === start) return this.unicode(quote(text))
    const marks = `${clean === start ? '' : ',"redacted":true'}${more > 0 ? `,"$more":${more}` : ''}`
    return this.unicode(`{"$type":"string","value":${quote(clean)}${marks}}`)
  }

  /** The fields that follow the tag of `bytes`, and the closing brace. */
  protected hex(bytes: Uint8Array): string {
    const length = typedArrayLength(bytes)
    const shown = min(length, this.rules.items, (this.room - CUT_TAG) >> 1)
    let hex = ''
    let text = ''
    for (let i = 0; i < shown; i++) {
      hex += HEX[bytes[i] >> 4] + HEX[bytes[i] & 15]
      text += realm.String.fromCharCode(bytes[i])
    }
    // A request body or a key file is as readable in hexadecimal as it is in text.
    if (this.rules.secrets.scrub(text, shown < length) !== text) {
      return this.ascii(`,"hex":"","redacted":true,"$more":${length}}`)
    }
    const more = length - text.length
    return this.ascii(`,"hex":"${hex}"${more > 0 ? `,"$more":${more}` : ''}}`)
  }
}

/** At most `length` characters, the last of which shows a cut. */
export function shorten(text: string, length: number): string {
  if (text.length <= length) return text
  return text.length > MAX_READ_STRING ? '…' : `${startOf(text, length - 1)}…`
}

/** JSON text has no lone surrogates, so each surrogate is half of four bytes. */
export function utf8Length(json: string): number {
  let bytes = json.length
  if (!NOT_ASCII.test(json)) return bytes
  for (let i = 0; i < json.length; i++) {
    const code = codeAt(json, i)
    if (code >= 0x80) bytes += code < 0x800 || (code & 0xf800) === 0xd800 ? 1 : 2
  }
  return bytes
}
