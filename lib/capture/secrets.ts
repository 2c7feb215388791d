import { method, pattern, realm, slice } from './built-ins.js'

export const REDACTED_TEXT = '[redacted]'

/** Longer keys are not searched. */
export const MAX_NAME = 256

const replace = method<string>(realm.RegExp.prototype, realm.Symbol.replace)

const SEPARATOR = pattern('[-_ ]')
const SYNTAX = pattern(String.raw`[\\^$.*+?()[\]{}|]`)
/** Could be the name of a header or of a flag. */
const BARE_NAME = pattern(String.raw`^[\w.:-]{1,64}$`)
const SHORT_FOR_AUTHORIZATION = '^auth$'

/** What follows a secret word in a text: the rest of its name, and the sign before the value. */
const TO_VALUE = pattern(String.raw`[\w.%[\]-]{0,64}?(\\?["'])? ?([=:]|%3[Dd]) {0,8}`, 'y')
const NAME_START = pattern(String.raw`(?<=(?:^|[\r\n])[\w-]{0,64})`, 'y')
const QUOTED = String.raw`"(?:[^"\\]|\\[^]?)*"?|'(?:[^'\\]|\\[^]?)*'?`
/** Where a nested value ends is not worked out: all the rest goes with it. */
const NESTED = String.raw`[[{\\][^]*`
const PARAMETER_VALUE = pattern(String.raw`${QUOTED}|${NESTED}|(?:(?:Bearer|Basic) )?[^&\s]*`, 'y')
/** Of an SQL statement, whose values are passed apart from it. */
const PLACEHOLDER = pattern(String.raw`(?<= )(?:\?|\$\d\d?)(?=[\s,;)]|$)`, 'y')
const FIELD_VALUE = pattern(String.raw`\s*(?:${QUOTED}|${NESTED}|[^,}\r\n]*)`, 'y')
const HEADER_VALUE = pattern(String.raw`[^\r\n]*`, 'y')
const URL_PASSWORD = pattern(String.raw`(://[^\s/:]*:)[^\s/]*(?=@)`, 'g')
/** The `@` may be in the part that was cut off. */
const CUT_URL_PASSWORD = pattern(String.raw`(://[^\s/:]*:)[^\s/@]*$`, 'g')
const PRIVATE_KEY = pattern('(PRIVATE KEY-----)[^]+', 'g')

/** Which names are secret, and where a text holds a value under one. */
export class Secrets {
  readonly any: boolean
  readonly #name: RegExp
  readonly #word: RegExp
  readonly #passwords: boolean
  readonly #privateKeys: boolean

  constructor(names: readonly string[]) {
    this.any = names.length > 0
    // With no names, this matches nothing.
    let words = '[]'
    for (let i = 0; i < names.length; i++)
      words = i === 0 ? spelled(names[i]) : `${words}|${spelled(names[i])}`
    this.#word = pattern(words, 'gi')
    // `auth` is how `http.request` and many clients take that header, but as a part of names it would hide `author`.
    const short = pattern(words, 'i').test('authorization') ? `|${SHORT_FOR_AUTHORIZATION}` : ''
    this.#name = pattern(words + short, 'i')
    this.#passwords = this.has('password')
    this.#privateKeys = this.has('private-key')
  }

  has(name: string): boolean {
    return this.#name.test(name)
  }

  /** As `has`, in bounded time: a key that is too long to search counts as secret, unless nothing is. */
  mayName(key: string): boolean {
    return key.length > MAX_NAME ? this.any : this.has(key)
  }

  /** Whether `item` of a list is a secret name, so that the next item may be its value. */
  announces(item: unknown): boolean {
    return typeof item === 'string' && item.length <= 64 && this.has(item) && BARE_NAME.test(item)
  }

  /** `text` without the secrets of URLs, forms, header lines, JSON and PEM. `cut` says that it is only a start. */
  scrub(text: string, cut: boolean): string {
    let clean = text
    if (this.#privateKeys) clean = hideAfterGroup(clean, PRIVATE_KEY)
    if (this.#passwords) clean = hideAfterGroup(clean, URL_PASSWORD)
    if (this.#passwords && cut) clean = hideAfterGroup(clean, CUT_URL_PASSWORD)
    return this.#hideNamedValues(clean)
  }

  #hideNamedValues(text: string): string {
    const word = this.#word
    let clean = ''
    let copied = 0
    word.lastIndex = 0
    while (word.test(text)) {
      const sign = matchAt(TO_VALUE, text, word.lastIndex)
      if (sign === null) continue
      const start = TO_VALUE.lastIndex
      if (matchAt(PLACEHOLDER, text, start) !== null && sign[2] === '=') continue
      let value = PARAMETER_VALUE
      if (sign[2] === ':') {
        if (sign[1] !== undefined) value = FIELD_VALUE
        else if (matchAt(NAME_START, text, word.lastIndex) !== null) value = HEADER_VALUE
        // Prose, such as "invalid token: expired".
        else continue
      }
      if (matchAt(value, text, start) === null || value.lastIndex === start) continue
      clean += slice(text, copied, start) + REDACTED_TEXT
      copied = word.lastIndex = value.lastIndex
    }
    return copied === 0 ? text : clean + slice(text, copied)
  }
}

/** A pattern for `name` with any separators between its letters. */
function spelled(name: string): string {
  const letters = new realm.Array<string>()
  for (let i = 0; i < name.length; i++) {
    if (!SEPARATOR.test(name[i])) letters.push(SYNTAX.test(name[i]) ? `\\${name[i]}` : name[i])
  }
  return letters.join(`${SEPARATOR.source}*`)
}

function matchAt(sticky: RegExp, text: string, index: number): RegExpExecArray | null {
  sticky.lastIndex = index
  return sticky.exec(text)
}

function hideAfterGroup(text: string, secret: RegExp): string {
  secret.lastIndex = 0
  return secret.test(text) ? replace(secret, text, `$1${REDACTED_TEXT}`) : text
}
