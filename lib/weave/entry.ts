/** What a probe passes to its handler, and where a generator's probe goes. */
import type { FunctionInfo } from '../probe/contract'
import type { Edits } from './edits'
import { quote } from './markers'
import type { Survey } from './survey'
import { boundNames, hasDirective, type Node, statementsOf } from './syntax'

export interface HandlerCall extends Pick<FunctionInfo, 'params' | 'spread'> {
  /** The text between the call's parentheses. */
  code: string
}

/** An object's keys name its values, but an array's items have only the names that they are bound to. */
export function boundInArrays({ node }: Survey): Pick<FunctionInfo, 'bound'> {
  const targets = node.params.map(targetOf)
  if (!targets.some(({ type }) => type === 'ArrayPattern')) return {}
  return {
    bound: targets.map((target) => (target.type === 'ObjectPattern' ? '' : boundNames(target).join())),
  }
}

export function handlerCall(survey: Survey): HandlerCall {
  const { node } = survey
  const isArrow = node.type === 'ArrowFunctionExpression'
  const receiver = survey.thisIsSafe && (!isArrow || survey.usesThis) ? 'this' : 'void 0'
  const targets = node.params.map(targetOf)
  const params = targets.map((target) => (target.type === 'Identifier' ? target.name : ''))

  // Merely naming `arguments` slows a function with simple parameters, even in code that never runs.
  const wantsArguments = !isArrow && (survey.usesArguments || params.includes(''))
  if (wantsArguments && !node.params.flatMap(boundNames).includes('arguments')) {
    return { code: `${receiver},arguments`, params, spread: true }
  }
  const values = targets.map(rebuild)
  const hasRest = node.params.at(-1)?.type === 'RestElement'
  if (hasRest && targets.at(-1)?.type === 'ObjectPattern') values[values.length - 1] = '[]'
  const code = receiver === 'void 0' && values.length === 0 ? '' : [receiver, ...values].join(',')
  return hasRest ? { code, params, spread: true } : { code, params }
}

function targetOf(element: Node): Node {
  if (element.type === 'AssignmentPattern') return element.left
  return element.type === 'RestElement' ? element.argument : element
}

/** A literal that resembles the value which a pattern took apart, and runs none of the program's code. */
function rebuild(element: Node | null): string {
  const target = element && targetOf(element)
  if (target?.type === 'Identifier') return target.name
  if (target?.type === 'ArrayPattern') {
    // Spreading the rest would call an iterator, which the program may have replaced.
    const elements = (target.elements as Array<Node | null>).filter((item) => item?.type !== 'RestElement')
    return `[${elements.map(rebuild).join(',')}]`
  }
  if (target?.type !== 'ObjectPattern') return 'void 0'
  const properties = (target.properties as Node[]).flatMap((property) => {
    if (property.type !== 'Property') return `...${rebuild(property)}`
    const { key } = property
    if (key.type === 'Literal') return `[${quote(String(key.value))}]:${rebuild(property.value)}`
    if (key.type === 'Identifier' && !property.computed)
      return `[${quote(key.name)}]:${rebuild(property.value)}`
    return []
  })
  return `{${properties.join(',')}}`
}

/**
 * A generator's body does not run until it is first asked for a value, but its parameters are bound at the
 * call. Declares the token there and returns true, unless one more parameter would change the function.
 */
export function probeInParameters(edits: Edits, survey: Survey, entry: string): boolean {
  const { node } = survey
  const last = node.params.at(-1)
  if (last?.type === 'RestElement' || hasDirective(edits.source, statementsOf(node), 'use strict'))
    return false
  if (!survey.strict && node.params.every(({ type }) => type === 'Identifier')) {
    // Only simple parameters may repeat a name, and only they are aliased by `arguments`.
    const repeats = new Set(node.params.flatMap(boundNames)).size < node.params.length
    if (repeats || survey.usesEval || (survey.usesArguments && last)) return false
  }
  const { position, hasComma } = endOfParameters(edits.source, last?.end ?? node.start)
  edits.before(position, `${last && !hasComma ? ',' : ''}...{${edits.locals.token}=${entry}}`)
  return true
}

function endOfParameters(source: string, from: number): { position: number; hasComma: boolean } {
  const commentOrPunctuation = /\/\*[\s\S]*?\*\/|(?:\/\/|<!--|-->).*|[,)]/g
  commentOrPunctuation.lastIndex = from
  for (let hasComma = false; ; ) {
    const match = commentOrPunctuation.exec(source) as RegExpExecArray
    if (match[0] === ')') return { position: match.index, hasComma }
    hasComma ||= match[0] === ','
  }
}
