import type { ESTree } from 'meriyah'

/** The parser is always asked for ranges, which its types leave optional. */
type Ranged<T> = T extends ESTree._Node & { type: string }
  ? { [K in keyof T]: Ranged<T[K]> } & { start: number; end: number }
  : T extends Array<infer Item>
    ? Ranged<Item>[]
    : T

export type Node = Ranged<ESTree.Node>
export type NodeOf<Type extends Node['type']> = Extract<Node, { type: Type }>
export type FunctionNode = NodeOf<'FunctionDeclaration' | 'FunctionExpression' | 'ArrowFunctionExpression'>

/** A node with its ancestors. */
export interface Path {
  node: Node
  parent: Path | undefined
}

export function withoutParentheses(node: Node): Node {
  while (node.type === 'ParenthesizedExpression') node = node.expression
  return node
}

/** The nearest ancestor that is not of the given type, and its child on the way there. */
export function ancestorPast(path: Path, type: Node['type']): { parent: Path; child: Node } {
  let child = path
  while (child.parent?.node.type === type) child = child.parent
  return { parent: child.parent ?? child, child: child.node }
}

/** The leading string statements of a body. */
export function directivesOf(statements: Node[]): Node[] {
  const count = statements.findIndex(
    (node) =>
      node.type !== 'ExpressionStatement' ||
      node.expression.type !== 'Literal' ||
      typeof node.expression.value !== 'string',
  )
  return count < 0 ? statements : statements.slice(0, count)
}

export function hasDirective(source: string, statements: Node[], text: string): boolean {
  return directivesOf(statements).some(
    ({ start }) => source.startsWith(text, start + 1) && source[start + 1 + text.length] === source[start],
  )
}

export function statementsOf({ body }: FunctionNode): Node[] {
  return body?.type === 'BlockStatement' ? body.body : []
}

/** The variables that a binding pattern declares. */
export function boundNames(pattern: Node | null): string[] {
  switch (pattern?.type) {
    case 'Identifier':
      return [pattern.name]
    case 'AssignmentPattern':
      return boundNames(pattern.left)
    case 'RestElement':
      return boundNames(pattern.argument)
    case 'Property':
      return boundNames(pattern.value)
    case 'ArrayPattern':
      return pattern.elements.flatMap(boundNames)
    case 'ObjectPattern':
      return pattern.properties.flatMap(boundNames)
    default:
      return []
  }
}

export const contains = (outer: Node, inner: Node): boolean =>
  outer.start <= inner.start && inner.end <= outer.end
