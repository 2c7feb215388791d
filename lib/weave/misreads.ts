import type { Path } from './syntax'

const ACCESSES = new Set(['MemberExpression', 'CallExpression', 'TaggedTemplateExpression'])
const OPERATIONS = new Set(['BinaryExpression', 'LogicalExpression', 'ConditionalExpression'])

/**
 * After `await i++` or `() => {}`, a line that starts with a bracket or a sign is a new statement, but the
 * parser may join the two, and edits would go in the wrong places. No valid program has the tree that results.
 */
export function isMisread({ node, parent }: Path): boolean {
  if (node.start !== parent?.node.start) return false
  switch (node.type) {
    case 'ArrowFunctionExpression':
    case 'YieldExpression':
      return ACCESSES.has(parent.node.type) || OPERATIONS.has(parent.node.type)
    case 'AwaitExpression':
    case 'UnaryExpression':
    case 'UpdateExpression':
    case 'BinaryExpression':
    case 'LogicalExpression':
      return ACCESSES.has(parent.node.type)
    default:
      return false
  }
}
