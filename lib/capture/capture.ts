import type { CaptureSettings } from '../session/plan.js'
import { realm, startOf } from './built-ins.js'
import { FieldNames } from './field-names.js'
import { MAX_READ_STRING, REDACTED, type Rules, shorten, UNREADABLE } from './leaves.js'
import { notation } from './notation.js'
import { REDACTED_TEXT, Secrets } from './secrets.js'
import { DEFAULT_CAPTURE } from './settings.js'
import { Writer } from './writer.js'

export interface Key {
  key: string
  keyKind: 'string' | 'value'
}

const MAX_KEY = 100
/** Enough JSON to fill a key, tags included. */
const KEY_BYTES = 512
const TOO_LARGE = '{"$type":"more","count":1}'

/**
 * Takes snapshots of a program's values, in the form that docs/values.md describes. No method throws: what they catch
 * is a stack that was nearly full when the probe began.
 */
export class Capturer {
  readonly #rules: Rules
  readonly #keyRules: Rules
  readonly #names: FieldNames

  /** `settings` have passed `checkCapture`. */
  constructor(settings: CaptureSettings = {}) {
    const given: CaptureSettings = realm.Object.assign(realm.Object.create(null), settings)
    this.#rules = {
      getters: given.getters ?? DEFAULT_CAPTURE.getters,
      depth: given.depth ?? DEFAULT_CAPTURE.depth,
      items: given.items ?? DEFAULT_CAPTURE.items,
      bytes: given.bytes ?? DEFAULT_CAPTURE.bytes,
      secrets: new Secrets(given.redact ?? DEFAULT_CAPTURE.redact),
      tooWide: new realm.WeakSet(),
    }
    this.#keyRules = { ...this.#rules, bytes: KEY_BYTES }
    this.#names = new FieldNames(this.#rules.secrets)
  }

  /** The JSON of a `Captured`. `names` are those on the way to the value. */
  value(value: unknown, names?: readonly string[]): string {
    try {
      return names !== undefined && this.hides(names) ? REDACTED : this.#write(value, this.#rules)
    } catch {
      return UNREADABLE
    }
  }

  /** The JSON of a list of `Captured`, without trailing `undefined`s. The last of `params` covers all the rest. */
  args(args: unknown[], params: readonly string[]): string {
    try {
      return new Writer(this.#rules, this.#names).args(args, params)
    } catch {
      return `[${UNREADABLE}]`
    }
  }

  /** A short label to group by. */
  key(value: unknown, names: readonly string[]): Key {
    try {
      if (this.hides(names)) return { key: REDACTED_TEXT, keyKind: 'value' }
      if (typeof value === 'string') return { key: this.#stringKey(value), keyKind: 'string' }
      const text = notation(realm.JSON.parse(this.#write(value, this.#keyRules)))
      return { key: shorten(text, MAX_KEY), keyKind: 'value' }
    } catch {
      return { key: '[unreadable]', keyKind: 'value' }
    }
  }

  /** Whether any of the names on the way to a value is secret. */
  hides(names: readonly string[]): boolean {
    for (let i = 0; i < names.length; i++) if (this.#names.hides(names[i])) return true
    return false
  }

  #write(value: unknown, rules: Rules): string {
    const writer = new Writer(rules, this.#names)
    const json = writer.value(value, null)
    return writer.room < 0 ? TOO_LARGE : json
  }

  #stringKey(text: string): string {
    const { secrets } = this.#rules
    if (text.length <= MAX_KEY) return shorten(secrets.scrub(text, false), MAX_KEY)
    const start = text.length > MAX_READ_STRING ? '' : startOf(text, MAX_KEY - 1)
    return shorten(`${secrets.scrub(start, true)}…`, MAX_KEY)
  }
}
