/** A place in a query's text, and the words and literals that can be read there. */
import { QueryError } from './query-error.js'

const MAX_LENGTH = 4096
const MAX_NESTING = 32

const SPACE = /\s*/y
const SPACE_AND_COMMENTS = /(?:\s|\/\/.*|\/\*[\s\S]*?\*\/)*/y
const WORD = /[\p{ID_Start}$_][\p{ID_Continue}$]*/uy
const NUMBER = /0x[\da-f_]+|0o[0-7_]+|0b[01_]+|(?:\d[\d_]*(?:\.[\d_]*)?|\.\d[\d_]*)(?:e[+-]?\d+)?/iy
const CODE_ESCAPE = /x[\da-fA-F]{2}|u[\da-fA-F]{4}|u\{(?:10|0?[\da-fA-F])?[\da-fA-F]{1,4}\}/y
const ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t', b: '\b', f: '\f', v: '\v', 0: '\0' }
const NANOSECONDS_PER = new Map(
  Object.entries({ ns: 1, us: 1e3, µs: 1e3, μs: 1e3, ms: 1e6, s: 1e9, m: 6e10, min: 6e10, h: 3.6e12 }),
)

export class Cursor {
  at = 0
  #nesting = 0
  readonly #space: RegExp

  constructor(
    readonly text: string,
    { comments = false } = {},
  ) {
    this.#space = comments ? SPACE_AND_COMMENTS : SPACE
    if (text.length > MAX_LENGTH) this.fail(`the text is longer than ${MAX_LENGTH} characters`, MAX_LENGTH)
  }

  fail(reason: string, at = this.next()): never {
    throw new QueryError(reason, this.text, at)
  }

  /** Takes what a sticky pattern matches exactly here. */
  take(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.at
    const found = pattern.exec(this.text)?.[0]
    this.at += found?.length ?? 0
    return found
  }

  /** Moves to where the next token starts, and returns that place. */
  next(): number {
    this.take(this.#space)
    return this.at
  }

  match(pattern: RegExp): string | undefined {
    this.next()
    return this.take(pattern)
  }

  get ended(): boolean {
    return this.next() === this.text.length
  }

  sees(token: string): boolean {
    return this.text.startsWith(token, this.next())
  }

  eat(token: string): boolean {
    const found = this.sees(token)
    if (found) this.at += token.length
    return found
  }

  expect(token: string): void {
    if (!this.eat(token)) this.fail(`expected "${token}"`)
  }

  word(): string | undefined {
    return this.match(WORD)
  }

  eatWord(word: string): boolean {
    const start = this.at
    if (this.word() === word) return true
    this.at = start
    return false
  }

  nested<Result>(read: () => Result): Result {
    if (++this.#nesting > MAX_NESTING) this.fail(`the text is nested more than ${MAX_NESTING} deep`)
    const result = read()
    this.#nesting--
    return result
  }

  /** Items with commas between them, and the closing bracket. */
  list<Item>(close: string, read: () => Item): Item[] {
    const items: Item[] = []
    while (!this.eat(close)) {
      if (this.ended) this.expect(close)
      items.push(read())
      if (!this.eat(',') && !this.sees(close)) this.fail(`expected "," or "${close}"`)
    }
    return items
  }

  /** A duration becomes nanoseconds. */
  number(): number | bigint | undefined {
    const start = this.next()
    const digits = this.take(NUMBER)?.replaceAll('_', '')
    if (digits === undefined) return undefined
    const end = this.at
    const unit = this.word() ?? ''
    const touches = this.at - unit.length === end
    if (touches && unit === 'n' && /^(?:\d+|0[xob].+)$/i.test(digits)) return BigInt(digits)
    const scale = NANOSECONDS_PER.get(unit)
    if (scale === undefined) {
      if (touches && unit) this.fail(`"${unit}" is not a unit; use ns, us, ms, s, m or h`, end)
      this.at = end
    }
    // Rounded, since 1.1 * 1e6 is not quite 1100000.
    const value = scale === undefined ? Number(digits) : Number((Number(digits) * scale).toPrecision(15))
    return Number.isFinite(value) ? value : this.fail('this is not a finite number', start)
  }

  string(): string | undefined {
    const start = this.next()
    const quote = this.take(/['"`]/y)
    if (quote === undefined) return undefined
    let value = ''
    while (this.text[this.at] !== quote) {
      if (this.at >= this.text.length) this.fail('this string is never closed', start)
      if (quote === '`' && this.text.startsWith('${', this.at)) this.fail('a template cannot hold values')
      const character = this.text[this.at++]
      value += character === '\\' ? this.#escape() : character
    }
    this.at++
    return value
  }

  #escape(): string {
    const code = this.take(CODE_ESCAPE)
    if (code) return String.fromCodePoint(Number.parseInt(code.replace(/[xu{}]/g, ''), 16))
    const character = this.text[this.at++] ?? ''
    if (character === 'x' || character === 'u') this.fail('this escape is not complete', this.at - 2)
    return Object.hasOwn(ESCAPES, character) ? ESCAPES[character] : character
  }

  /** A key of an object; `short` when no colon follows, as in `{ id }`, and the key is then left unread. */
  key(): { key: string; short: boolean } {
    const start = this.next()
    const word = this.word()
    const key = word ?? this.string() ?? this.number()?.toString() ?? this.fail('expected a key')
    if (this.eat(':')) return { key, short: false }
    if (word === undefined) this.expect(':')
    this.at = start
    return { key, short: true }
  }
}
