/** Puts the probe round one function's body, in the shape that the probe contract describes. */
import { FAIL, LEAVE, THROWN } from '../probe/contract'
import type { Edits } from './edits'
import { probeInParameters } from './entry'
import { conflictingDeclarations, hoistingCode, wrapInFactories } from './hoisting'
import { SIGNATURE } from './markers'
import { isReturn, mayEndWithStaleResult, protectPendingResult, takesName, weaveReturn } from './returns'
import type { Survey } from './survey'
import { canFollowSuspensions, weaveSuspension } from './suspension'
import { directivesOf, type Node } from './syntax'

/** `entry` is the expression that gives the token. */
export function weaveFunction(edits: Edits, survey: Survey, entry: string): void {
  const { token, result, label, resume, suspend } = edits.locals
  const { node, kind } = survey
  const body = node.body as Node
  const hasResult = body.type !== 'BlockStatement' || survey.sites.some(isReturn)
  const followed = kind !== 'plain' && canFollowSuspensions(survey)

  const variables = node.generator && probeInParameters(edits, survey, entry) ? [] : [`${token}=${entry}`]
  if (hasResult) variables.push(result)
  let head = variables.length > 0 ? `var ${variables.join(',')};` : ''
  if (node.generator && followed) head += `${resume}(${token});`
  if (kind === 'async' && !followed) head += `${suspend}(${token});`
  const tail = exitCode(edits, survey, hasResult)

  const conflicts = conflictingDeclarations(survey)
  if (body.type === 'BlockStatement') {
    const directive = directivesOf(body.body).at(-1)
    const reset = mayEndWithStaleResult(survey) ? `;${result}=void 0` : ''
    const start = `${SIGNATURE}${directive ? ';' : ''}${head}try{${label}:{${hoistingCode(edits, conflicts)}`
    edits.before(directive?.end ?? body.start + 1, start)
    edits.before(body.end - 1, `${reset}}${tail}`)
  } else {
    edits.wrap(body, `${SIGNATURE}{${head}try{(${result})=(${takesName(body) ? '0,' : ''}`, `)${tail}}`)
  }

  for (const site of survey.sites) {
    if (site.node.type === 'ReturnStatement') weaveReturn(edits, survey, site.node)
    if (site.node.type === 'TryStatement') protectPendingResult(edits, survey, site.node)
    if (followed) weaveSuspension(edits, survey, site)
  }
  wrapInFactories(edits, conflicts)
}

/** From the end of the try block's statements to the end of the function. */
function exitCode({ locals }: Edits, { kind }: Survey, hasResult: boolean): string {
  const { token, error, leave, fail } = locals
  const result = hasResult ? locals.result : 'void 0'
  if (kind === 'plain') {
    // V8 inlines by the size of bytecode, and `&&` takes less of it than a conditional.
    const exit = `${token}&&${LEAVE}(${token}${hasResult ? `,${result});return ${result}` : ')'}`
    return `}catch(${error}){${token}&&${FAIL}(${token},${error});throw ${THROWN}=${error}}${exit}`
  }
  // A generator that is closed early only runs its finally block. The other exits clear the token for it.
  const failure = `catch(${error}){throw ${THROWN}=${fail}(${token},${error},${token}=0)}`
  if (kind === 'async') return `}${failure}return ${leave}(${token},${result})`
  if (kind === 'asyncGenerator') return `}${failure}finally{${leave}(${token},${result})}`
  return `return ${leave}(${token},${result},${token}=0)}${failure}finally{${leave}(${token})}`
}
