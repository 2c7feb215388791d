/** Routes every `return` of a function through its result variable. */
import type { Edits } from './edits'
import type { Survey } from './survey'
import { contains, type Node, type NodeOf, type Path, statementsOf, withoutParentheses } from './syntax'

export function weaveReturn(edits: Edits, survey: Survey, node: NodeOf<'ReturnStatement'>): void {
  const { result, label, suspend, token } = edits.locals
  const { argument } = node
  const hasSemicolon = edits.source[node.end - 1] === ';'

  if (survey.kind === 'asyncGenerator') {
    // This `return` awaits its value on the spot, where the body can still catch a rejection, so it stays.
    if (argument) edits.before(argument.start, `(${result})=${suspend}(${token},(`)
    if (argument) edits.afterExpression(argument.end, '))')
    else edits.wrap(node, `{${result}=void 0;`, '}')
    return
  }

  edits.replaceReturnKeyword(node.start)
  if (argument && takesName(argument)) edits.before(argument.start, '0,')
  const endOfValue = argument ? ')' : 'void 0)'
  const exit = node === statementsOf(survey.node).at(-1) ? '}' : `break ${label}}`
  if (hasSemicolon) edits.after(node.end - 1, endOfValue)
  edits.after(node.end, hasSemicolon ? exit : `${endOfValue};${exit}`)
}

/** Whether assigning the value to a variable would give it that variable's name. */
export function takesName(value: Node): boolean {
  const node = withoutParentheses(value)
  if (node.type === 'ArrowFunctionExpression') return true
  return (node.type === 'FunctionExpression' || node.type === 'ClassExpression') && !node.id
}

/**
 * A `return` in a finally block can itself be cancelled, after it overwrote the result of one that is
 * pending. The pending one only goes ahead if the block runs to its end, so that is where it is put back.
 */
export function protectPendingResult(
  edits: Edits,
  survey: Survey,
  { finalizer }: NodeOf<'TryStatement'>,
): void {
  if (!finalizer || !survey.sites.some((site) => isReturn(site) && contains(finalizer, site.node))) return
  const { result, pendingResult } = edits.locals
  edits.before(finalizer.start + 1, `let ${pendingResult}=${result};`)
  edits.after(finalizer.end - 1, `;${result}=${pendingResult}`)
}

/** Whether the body can run off its end with the result of a cancelled `return` still in the variable. */
export function mayEndWithStaleResult({ node, sites }: Survey): boolean {
  if (statementsOf(node).at(-1)?.type === 'ReturnStatement') return false
  return sites.some(isReturn) && sites.some((site) => site.node.type === 'TryStatement')
}

export const isReturn = ({ node }: Path): boolean => node.type === 'ReturnStatement'
