import MagicString from 'magic-string'
import { closing, hiding, type Locals, localsFor, opening, returnStandIn, SIGNATURE } from './markers'
import type { Node } from './syntax'

/**
 * The changes to one source, each in a form that unweaving can take back. Edit an outer node before the
 * nodes inside it, and insertions at one position nest properly.
 */
export class Edits {
  readonly text: MagicString
  readonly locals: Locals

  constructor(
    readonly source: string,
    private readonly letter: string,
    /** Where statements end without a semicolon. */
    private readonly openEnds: Set<number>,
  ) {
    this.text = new MagicString(source)
    this.locals = localsFor(letter)
  }

  /** Inserts code that belongs to what follows the position. */
  before(position: number, code: string): void {
    this.text.appendRight(position, opening(this.letter) + code + closing(this.letter))
  }

  /** Inserts code that belongs to what precedes the position. */
  after(position: number, code: string): void {
    this.openEnds.delete(position)
    this.text.prependLeft(position, opening(this.letter) + code + closing(this.letter))
  }

  /** As `after`, for code that ends an expression, which the next line might otherwise continue. */
  afterExpression(position: number, code: string): void {
    this.after(position, this.openEnds.has(position) ? `${code};` : code)
  }

  wrap(node: Node, head: string, tail: string): void {
    this.before(node.start, head)
    this.after(node.end, tail)
  }

  /** Turns a function's name into a comment. It is signed, since that function may have no probe. */
  hide(identifier: Node): void {
    this.text.appendRight(identifier.start, opening(this.letter) + SIGNATURE + hiding(this.letter))
    this.after(identifier.end, '')
  }

  replaceReturnKeyword(position: number): void {
    this.text.update(position, position + 'return'.length, returnStandIn(this.letter))
  }
}
