/**
 * The spelling of everything that weaving adds to a source. Each piece is built on one letter that the
 * source lacks, so nothing can collide with the program's own text.
 */
import { PREFIX } from '../probe/contract'

/** The space keeps a marker from forming `//` with a division sign before it. */
export const opening = (letter: string): string => ` /*${letter}*/`
export const closing = (letter: string): string => `/*${letter}*/`
/** A closing marker that leaves its comment open, so the source up to the next insertion is hidden. */
export const hiding = (letter: string): string => `/*${letter}: `
/** What the two closing markers, which are equally long, begin with. */
export const closingStart = (letter: string): string => `/*${letter}`

/** Directly follows an opening marker in all woven text, which is how unweaving learns the letter. */
export const SIGNATURE = `/*${PREFIX}*/`

/** Replaces the keyword `return`, and is as wide. The parentheses stop V8 from inferring a name. */
export const returnStandIn = (letter: string): string => `{(${letter})=(`

/** Where a script's declarations go. */
export const scriptAnchor = (letter: string): string => `/*${letter}script*/`

export const localsFor = (letter: string) => ({
  // In a function.
  result: letter,
  label: letter,
  token: `${letter}t`,
  error: `${letter}e`,
  pendingResult: `${letter}p`,
  disposable: `${letter}u`,
  factory: (index: number) => `${letter}h${index}`,
  // In a module.
  slot: (index: number) => `${letter}${index}`,
  init: `${letter}i`,
  initialised: `${letter}d`,
  assign: `${letter}a`,
  suspend: `${letter}s`,
  resume: `${letter}r`,
  leave: `${letter}l`,
  fail: `${letter}f`,
  suspendOnDispose: `${letter}z`,
})

export type Locals = ReturnType<typeof localsFor>

/** An ASCII string literal on one line, which can hold neither a marker nor a magic comment. */
export const quote = (text: string): string =>
  `'${text.replace(/[^ -~]|['\\#@]/g, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`)}'`
