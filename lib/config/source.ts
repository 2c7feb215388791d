/** A config's file as a syntax tree, whose faults are told by line. */
import { closeSync, openSync, readSync } from 'node:fs'
import { getSystemErrorMap } from 'node:util'
import type { Node, ParseError } from 'jsonc-parser'
import { printable } from '../printable.js'
import { requirePrivately } from '../private-modules.js'
import { QueryError } from '../query/query-error.js'
import { type Decoded, decode } from './encoding.js'
import { ConfigError, MOST_BYTES } from './format.js'

/** Privately, since a traced program may use it too, and must have its own. */
export const jsonc = requirePrivately<typeof import('jsonc-parser')>(require.resolve('jsonc-parser'))

/** The parser recurses. This leaves room for the deepest match spec. */
const MOST_NESTING = 200

const SYNTAX: Record<string, string> = {
  InvalidSymbol: 'unexpected text; keys and text go in straight double quotes, and comments start with //',
  PropertyNameExpected: 'expected a key in double quotes',
  ValueExpected: 'expected a value',
  ColonExpected: 'expected a colon',
  CommaExpected: 'expected a comma before this',
  CloseBraceExpected: 'expected a closing }',
  CloseBracketExpected: 'expected a closing ]',
  EndOfFileExpected: 'unexpected text after the end of the config',
  UnexpectedEndOfComment: 'this comment is never closed',
  UnexpectedEndOfString: 'this text has no closing quote on its line',
  UnexpectedEndOfNumber: 'this number is unfinished',
  InvalidUnicode: 'this text has a \\u without four hex digits; write a backslash as \\\\',
  InvalidEscapeCharacter: 'this text has an unknown escape; write a backslash as \\\\',
  InvalidCharacter: 'this text has a control character; write a tab as \\t',
}

export function reasonOf(error: unknown): string {
  const { errno, message } = error as NodeJS.ErrnoException
  return printable(getSystemErrorMap().get(errno ?? 0)?.[1] ?? message)
}

/** By reading, not by its size: a pipe or a device has none. */
function readBounded(file: string): Buffer {
  const bytes = Buffer.allocUnsafe(MOST_BYTES + 1)
  const fd = openSync(file, 'r')
  try {
    for (let length = 0; length < bytes.length; ) {
      const read = readSync(fd, bytes, length, bytes.length - length, null)
      if (read === 0) return bytes.subarray(0, length)
      length += read
    }
  } finally {
    closeSync(fd)
  }
  throw new Error(`it is larger than ${MOST_BYTES / 2 ** 20} MiB, the most that a config can be`)
}

export function readText(file: string): Decoded {
  try {
    return decode(readBounded(file))
  } catch (error) {
    throw new ConfigError(`cannot read the config "${printable(file)}": ${reasonOf(error)}`)
  }
}

export class Source {
  readonly root: Node
  readonly #lineStarts: number[]

  constructor(
    readonly file: string,
    readonly decoded: Decoded,
  ) {
    const { text } = decoded
    this.#lineStarts = [0, ...Array.from(text.matchAll(/\r\n?|\n/g), (end) => end.index + end[0].length)]
    this.#checkTokens()
    const errors: ParseError[] = []
    const root = jsonc.parseTree(text, errors, { allowTrailingComma: true, allowEmptyContent: true })
    if (errors.length > 0) this.#point(errors[0], SYNTAX[jsonc.printParseErrorCode(errors[0].error)])
    this.root = root ?? this.fail({ offset: 0 }, 'it is empty; a config starts as { "version": 1 }')
  }

  lineOf({ offset }: Pick<Node, 'offset'>): number {
    return this.#lineStarts.findLastIndex((start) => start <= offset) + 1
  }

  fail(node: Pick<Node, 'offset'>, message: string): never {
    const lines = `${printable(this.file)}:${this.lineOf(node)}: ${message}`.split('\n')
    throw new ConfigError(lines.map(printable).join('\n'))
  }

  /** What `check` throws is a fault of this node. */
  at<Result>(node: Node, check: () => Result): Result {
    try {
      return check()
    } catch (error) {
      return this.fail(node, (error as Error).message)
    }
  }

  #point(place: Pick<Node, 'offset'>, reason = 'this is not JSON'): never {
    const start = this.#lineStarts[this.lineOf(place) - 1]
    const [line] = this.decoded.text.slice(start).split(/[\r\n]/, 1)
    const indent = Math.min(line.length - line.trimStart().length, place.offset - start)
    return this.fail(place, new QueryError(reason, line.slice(indent), place.offset - start - indent).message)
  }

  #checkTokens(): void {
    const { text, encoding } = this.decoded
    const scanner = jsonc.createScanner(text, true)
    for (let depth = 0; scanner.getPosition() < text.length; ) {
      scanner.scan()
      const offset = scanner.getTokenOffset()
      const token = text.slice(offset, scanner.getPosition())
      if (token === '[' || token === '{') depth++
      if (token === ']' || token === '}') depth = Math.max(0, depth - 1)
      if (depth > MOST_NESTING) this.fail({ offset }, `it is nested more than ${MOST_NESTING} deep`)
      if (encoding === 'legacy' && /[\x80-\xff]/.test(token))
        this.fail({ offset }, 'this line has characters in an unknown encoding; save the file as UTF-8')
    }
  }
}
