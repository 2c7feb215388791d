/** Tells the functions that someone wrote from those that a compiler added, and finds where they were written. */
import type { Survey } from './survey'
import { ancestorPast, type Node, type Path } from './syntax'

/** Lines and columns count from 1. */
export interface Position {
  source: number
  line: number
  column: number
}

/** A source map, asked by offsets in the generated code. */
export interface Origins {
  sources: string[]
  /** The map places little but whole lines. */
  isCoarse: boolean
  /** Of the first mapping that starts in a range. */
  firstWithin(start: number, end: number): Position | undefined
  /** Of the last mapping at or before an offset, on its line. */
  covering(offset: number): Position | undefined
  /** What the identifier that starts here was called. */
  nameAt(offset: number): string | undefined
}

/** As in `__awaiter(this, void 0, void 0, function* () {})`: the body of a down-levelled async function. */
function isLoweredBody({ node, path }: Survey): boolean {
  const call = path.parent?.node
  if (!node.generator || call?.type !== 'CallExpression' || call.arguments.length < 3) return false
  const [receiver] = call.arguments as Node[]
  return (
    receiver.type === 'ThisExpression' ||
    (receiver.type === 'Literal' && receiver.value === null) ||
    (receiver.type === 'UnaryExpression' && receiver.operator === 'void')
  )
}

/** No written function starts a file in such a place, but a bundler's wrapper of a module is mapped there. */
function isPassedOn({ path }: Survey): boolean {
  const { parent, child } = ancestorPast(path, 'ParenthesizedExpression')
  return (
    parent.node.type === 'Property' || (parent.node.type === 'CallExpression' && parent.node.callee !== child)
  )
}

/** As in esbuild's `__name(() => {}, "name")`, which takes the mapping of the function that it names. */
function isBeingNamed({ node, path }: Survey): boolean {
  const call = path.parent?.node
  if (call?.type !== 'CallExpression' || call.arguments.length !== 2) return false
  const [named, name] = call.arguments as Node[]
  return named === node && name.type === 'Literal' && typeof name.value === 'string'
}

/** `start` is where the function's head begins. Undefined for a function of the compiler's. */
export function originOf(origins: Origins, survey: Survey, start: number): Position | undefined {
  const { node } = survey
  if (isLoweredBody(survey)) return undefined
  if (origins.isCoarse) return origins.covering(start)
  // The mapping before a function proves nothing: in a one-line bundle, every helper has one.
  const parent = survey.path.parent?.node
  const from = parent?.type === 'ExportDefaultDeclaration' ? parent.start : start
  const head = origins.firstWithin(from, (node.body as Node).start)
  if (head?.line === 1 && head.column === 1 && isPassedOn(survey)) return undefined
  if (!head && isBeingNamed(survey))
    return origins.firstWithin((survey.path.parent as Path).node.start, start)
  // A private method that became a function has a name, and mappings only in its body.
  return head ?? ('id' in node && node.id ? origins.firstWithin(start, node.end) : undefined)
}
