/** Finds calls and imports by tokens alone, so that TypeScript, and syntax that is yet to come, need no parser. */
import jsTokens from 'js-tokens'

interface Token {
  type: string
  value: string
  line: number
  column: number
  /** For an opening bracket, the index of its closing one; and the other way round. */
  partner?: number
}

/** `receiver` is the word before the last dot, or '' for any other expression there. */
export interface WrittenCall {
  name: string
  receiver?: string
  isNew: boolean
}

/** `name` is what the other module calls it; without one, it is the whole module or its default. */
export interface Import {
  from: string
  name?: string
}

const LINE_END = /\r\n?|[\n\u2028\u2029]/g
const BLANK = /Comment$|^WhiteSpace$|^LineTerminatorSequence$/
/** Words that an expression or a type cannot end with, nor a statement begin with. */
const JOINING = /^(?:as|await|extends|in|instanceof|is|keyof|new|satisfies|typeof)$/
const LONGEST_TYPE_ARGUMENTS = 100

const isWord = (token?: Token): boolean =>
  token?.type === 'IdentifierName' || token?.type === 'PrivateIdentifier'
const opens = ({ type, value }: Token): boolean => type === 'TemplateHead' || /^[([{]$/.test(value)
const closes = ({ type, value }: Token): boolean => type === 'TemplateTail' || /^[)\]}]$/.test(value)
const isDot = (token?: Token): boolean => token?.value === '.' || token?.value === '?.'
const canEnd = (token: Token): boolean =>
  token.type === 'Punctuator' ? /^(?:[)\]}]|>+)$/.test(token.value) : !JOINING.test(token.value)

function tokensOf(source: string, jsx: boolean): Token[] {
  const tokens: Token[] = []
  const open: number[] = []
  let [line, column] = [1, 1]
  const text = source.replace(/^\ufeff/, '')
  for (const { type, value } of jsx ? jsTokens(text, { jsx }) : jsTokens(text)) {
    const token: Token = { type, value, line, column }
    const lines = value.split(LINE_END)
    line += lines.length - 1
    column = (lines.length > 1 ? 1 : column) + lines[lines.length - 1].length
    if (BLANK.test(type) || type === 'JSXText') continue
    if (opens(token)) open.push(tokens.length)
    else if (closes(token)) token.partner = open.pop()
    if (token.partner !== undefined) tokens[token.partner].partner = tokens.length
    tokens.push(token)
  }
  return tokens
}

export class SourceScan {
  /** By local name. */
  readonly imports = new Map<string, Import>()
  readonly #tokens: Token[]

  constructor(source: string, jsx = false) {
    this.#tokens = tokensOf(source, jsx)
    for (const [at, { type }] of this.#tokens.entries()) if (type === 'StringLiteral') this.#noteImport(at)
  }

  /** In the body of the function whose head begins here, with those of the closures in it. */
  callsAt(line: number, column: number): WrittenCall[] {
    const head = this.#tokens.findIndex(
      (one) => one.line > line || (one.line === line && one.column >= column),
    )
    const [from, to] = head < 0 ? [0, 0] : this.#bodyAfter(head)
    const calls: WrittenCall[] = []
    for (let at = from; at < to; at++) if (this.#isCalled(at)) calls.push(this.#describe(at))
    return calls
  }

  #text(at: number): string | undefined {
    return this.#tokens[at]?.value
  }

  /** The index after a token, or after all that it opens. */
  #past(at: number): number {
    const token = this.#tokens[at]
    return (opens(token) ? (token.partner ?? this.#tokens.length) : at) + 1
  }

  #bodyAfter(head: number): [number, number] {
    const tokens = this.#tokens
    let params: number | undefined
    for (let at = head; at < tokens.length && !closes(tokens[at]); at = this.#past(at)) {
      const { value } = tokens[at]
      if (value === '(') params ??= at
      // A brace where a type has yet to come is that type.
      if (value === '{' && params !== undefined && canEnd(tokens[at - 1])) return [at, this.#past(at)]
      const isInReturnType =
        params !== undefined && this.#text(at - 1) === ')' && tokens[at - 1].partner !== params
      if (value === '=>' && !isInReturnType) return [at + 1, this.#endOfArrow(at + 1)]
    }
    return [0, 0]
  }

  #endOfArrow(body: number): number {
    const tokens = this.#tokens
    if (this.#text(body) === '{') return this.#past(body)
    let at = body
    for (; at < tokens.length; at = this.#past(at)) {
      const [before, token] = [tokens[at - 1], tokens[at]]
      const isNextStatement =
        token.line > before.line && isWord(token) && canEnd(before) && !JOINING.test(token.value)
      if (isNextStatement || closes(token) || token.value === ',' || token.value === ';') break
      at = this.#pastTypeArguments(at + 1) - 1
    }
    return at
  }

  /** `at` itself, unless `<…>(` begins there. */
  #pastTypeArguments(at: number): number {
    if (this.#text(at) !== '<' || !isWord(this.#tokens[at - 1])) return at
    const end = Math.min(at + LONGEST_TYPE_ARGUMENTS, this.#tokens.length)
    for (let next = at, depth = 0; next < end; next = this.#past(next)) {
      const token = this.#tokens[next]
      if (closes(token) || /^(?:;|&&|\|\|)$/.test(token.value)) break
      if (token.value === '<') depth++
      if (/^>+$/.test(token.value)) depth -= token.value.length
      if (depth <= 0) return this.#text(next + 1) === '(' ? next + 1 : at
    }
    return at
  }

  #isCalled(at: number): boolean {
    const tokens = this.#tokens
    if (!isWord(tokens[at])) return false
    const before = this.#text(at - 1)
    if (before === 'function' || (before === '*' && this.#text(at - 2) === 'function')) return false
    let next = this.#pastTypeArguments(at + 1)
    while (this.#text(next) === '?.' || this.#text(next) === '!') next++
    if (/^(?:NoSubstitutionTemplate|TemplateHead)$/.test(tokens[next]?.type)) return true
    if (this.#text(next) !== '(') return false
    // `name(…) {` defines a method.
    const after = tokens[this.#past(next)]
    return after?.value !== '{' || after.line > tokens[this.#past(next) - 1].line
  }

  #describe(called: number): WrittenCall {
    const tokens = this.#tokens
    const isMember = (at: number): boolean => isDot(tokens[at - 1]) && isWord(tokens[at - 2])
    const at = /^(?:call|apply)$/.test(tokens[called].value) && isMember(called) ? called - 2 : called
    let first = at
    while (isMember(first)) first -= 2
    const receiver = isMember(at) ? tokens[at - 2].value : isDot(tokens[at - 1]) ? '' : undefined
    return { name: tokens[at].value, receiver, isNew: this.#text(first - 1) === 'new' }
  }

  #noteImport(at: number): void {
    const from = this.#tokens[at].value.slice(1, -1)
    if (this.#text(at - 1) === 'from') {
      let first = at - 2
      while (first > 0 && !/^(?:import|export|from|;)$/.test(this.#tokens[first].value)) first--
      if (this.#text(first) === 'import') this.#bind(first + 1, at - 1, from)
    } else if (this.#text(at - 1) === '(' && /^(?:require|import)$/.test(this.#text(at - 2) ?? '')) {
      const equals = at - (this.#text(at - 3) === 'await' ? 4 : 3)
      const last = this.#tokens[equals - 1]
      if (this.#text(equals) !== '=' || !last) return
      const member = this.#text(at + 2) === '.' ? this.#text(at + 3) : undefined
      if (isWord(last)) this.imports.set(last.value, { from, name: member })
      else this.#bind(last.partner ?? equals, equals, from)
    }
  }

  /** Of `a, { b, c as d, e: f }` or `* as g`. */
  #bind(start: number, end: number, from: string): void {
    let isInBraces = false
    for (let at = start; at < end; at++) {
      const { value } = this.#tokens[at]
      if (value === '{' || value === '}') isInBraces = value === '{'
      if (!isWord(this.#tokens[at]) || !(at + 1 === end || /^[,}=]$/.test(this.#text(at + 1) ?? ''))) continue
      const name = /^(?:as|:)$/.test(this.#text(at - 1) ?? '') ? this.#text(at - 2) : value
      this.imports.set(value, { from, name: isInBraces ? name : undefined })
    }
  }
}
