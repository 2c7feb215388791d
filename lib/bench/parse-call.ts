/** From text such as `app.js:main(10)` to data. Nothing in it is evaluated. */
import { type ESTree, parseScript } from 'meriyah'

export interface Call {
  text: string
  module: string
  /** The export, and then its properties. */
  path: string[]
  args: unknown[]
}

const CALL = /^(.+?):([\p{ID_Continue}$]+(?:\.[\p{ID_Continue}$]+)*)\s*(\(.*\))$/su
const CONSTANTS = new Map<string, unknown>([
  ['undefined', undefined],
  ['NaN', Number.NaN],
  ['Infinity', Number.POSITIVE_INFINITY],
])

function literal(node: ESTree.Node | null, source: string): unknown {
  if (node === null) throw new Error('an array has a hole')
  if (node.type === 'Literal') return node.value
  if (node.type === 'Identifier' && CONSTANTS.has(node.name)) return CONSTANTS.get(node.name)
  if (node.type === 'TemplateLiteral' && node.expressions.length === 0) return node.quasis[0].value.cooked
  if (node.type === 'ArrayExpression') return node.elements.map((element) => literal(element, source))
  if (node.type === 'ObjectExpression')
    return Object.fromEntries(node.properties.map((property) => entry(property, source)))
  if (node.type === 'UnaryExpression' && node.operator === '-') {
    const value = literal(node.argument, source)
    if (typeof value === 'number' || typeof value === 'bigint') return -value
  }
  throw notLiteral(node, source)
}

function entry(node: ESTree.Node, source: string): [string, unknown] {
  if (node.type !== 'Property' || node.computed || node.method || node.kind !== 'init')
    throw notLiteral(node, source)
  const key = node.key.type === 'Identifier' ? node.key.name : String(literal(node.key, source))
  return [key, literal(node.value, source)]
}

const notLiteral = ({ start, end }: ESTree.Node, source: string): Error =>
  new Error(`${source.slice(start, end)} is not a literal, such as 10, "text", [1, 2] or { a: true }`)

export function parseCall(text: string): Call {
  const [, module, name, list] = CALL.exec(text.trim()) ?? []
  if (!module) throw new Error('expected MODULE:EXPORT(ARGUMENTS), such as app.js:main(10)')
  const source = `f${list}`
  const [statement, ...more] = parseScript(source, { ranges: true }).body
  const call =
    statement.type === 'ExpressionStatement' && more.length === 0 ? statement.expression : undefined
  if (call?.type !== 'CallExpression' || call.callee.type !== 'Identifier')
    throw new Error('expected one list of arguments, and nothing after it')
  return { text, module, path: name.split('.'), args: call.arguments.map((node) => literal(node, source)) }
}
