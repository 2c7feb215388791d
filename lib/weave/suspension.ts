/**
 * Tells an Activation when its function gives up the thread and when it runs again. No edit adds an
 * `await`, so none adds a microtask. Where the exact moment is out of reach, the activation is suspended
 * early or resumed late: it is never left running while other code has the thread.
 */
import type { Edits } from './edits'
import { SIGNATURE } from './markers'
import { isAwaitUsing, type Survey } from './survey'
import { ancestorPast, contains, type Node, type NodeOf, type Path, withoutParentheses } from './syntax'

type Suspension = NodeOf<'AwaitExpression' | 'YieldExpression'>

const isSuspension = (node: Node): node is Suspension =>
  node.type === 'AwaitExpression' || node.type === 'YieldExpression'

const suspendsWithin = ({ sites }: Survey, outer: Node): boolean =>
  sites.some(({ node }) => isSuspension(node) && contains(outer, node))

/**
 * False if the function has an implicit `await` that no edit can precede, short of adding a microtask. Its
 * activation then stays suspended throughout.
 */
export function canFollowSuspensions(survey: Survey): boolean {
  const blocks = survey.sites.filter(({ node }) => node.type === 'BlockStatement')
  const disposals = survey.variables.filter(isAwaitUsing).flatMap(({ declarations }) => declarations)
  if (disposals.length > blocks.length) return false
  return !survey.sites.some(
    ({ node }) => node.type === 'ForOfStatement' && node.await && suspendsWithin(survey, node.left),
  )
}

export function weaveSuspension(edits: Edits, survey: Survey, path: Path): void {
  const { node } = path
  const { resume, token } = edits.locals
  if (isSuspension(node)) weaveExpression(edits, survey, node, path)
  else if (node.type === 'ForOfStatement') weaveLoop(edits, survey, node, path)
  else if (node.type === 'BlockStatement') weaveDisposal(edits, survey, node)
  else if (node.type === 'TryStatement') {
    for (const block of [node.handler?.body, node.finalizer]) {
      if (block) edits.before(block.start + 1, `${resume}(${token});`)
    }
  }
}

function weaveExpression(edits: Edits, survey: Survey, node: Suspension, path: Path): void {
  const { suspend, resume, token } = edits.locals
  // A class's text can hold this expression and no woven function.
  const signature = isInClass(path, survey) ? SIGNATURE : ''
  const { parent, child } = ancestorPast(path, 'ParenthesizedExpression')
  const user = parent.node

  // V8 quotes expressions in its error messages. It shows an optional call as "(intermediate value)", just
  // as it shows `await` and `yield`, except where the value is iterated: those resume afterwards instead.
  const delegates = node.type === 'YieldExpression' && node.delegate
  if (!delegates && isDestructuredAsArray(user, child)) {
    edits.afterExpression(user.end, `,{}=${resume}(${token},0)`)
  } else if (delegates || !isIteratedBy(user, child)) {
    edits.before(node.start, `${signature}${resume}?.(${token},`)
    edits.afterExpression(node.end, ')')
  }

  if (!node.argument) edits.after(node.end, `${suspend}(${token})`)
  else if (!delegates) edits.wrap(node.argument, `${signature}${suspend}(${token},`, ')')
  else {
    edits.wrap(node, `(${suspend}(${token}),`, ')')
    keepSuspended(edits, survey, node.argument)
  }
}

function isInClass(path: Path, survey: Survey): boolean {
  for (let at = path.parent; at && at !== survey.path; at = at.parent) {
    if (at.node.type === 'ClassDeclaration' || at.node.type === 'ClassExpression') return true
  }
  return false
}

function isDestructuredAsArray(user: Node, value: Node): boolean {
  return user.type === 'VariableDeclarator' && user.id.type === 'ArrayPattern' && user.init === value
}

function isIteratedBy(user: Node, value: Node): boolean {
  if (user.type === 'YieldExpression') return user.delegate
  return user.type === 'ForOfStatement' && user.right === value
}

const isPlainSuspension = (node: Node): boolean =>
  isSuspension(node) && !(node.type === 'YieldExpression' && node.delegate)

/**
 * The activation is suspended before an iterable is evaluated, which leaves the iterable's text as it is
 * for V8's messages. Only one that resumes on the way has to suspend again.
 */
function keepSuspended(edits: Edits, survey: Survey, iterable: Node): void {
  if (isPlainSuspension(withoutParentheses(iterable)) || !suspendsWithin(survey, iterable)) return
  edits.wrap(iterable, `${edits.locals.suspend}(${edits.locals.token},`, ')')
}

function weaveLoop(edits: Edits, survey: Survey, node: NodeOf<'ForOfStatement'>, path: Path): void {
  const suspend = `${edits.locals.suspend}(${edits.locals.token})`
  const resume = `${edits.locals.resume}(${edits.locals.token})`
  // `continue` needs its label to stay directly on the loop.
  const labelled = ancestorPast(path, 'LabeledStatement').child
  if (node.await) {
    edits.wrap(labelled, `try{${suspend};`, `}finally{${resume}}`)
    keepSuspended(edits, survey, node.right)
    edits.wrap(node.body, `try{${resume};`, `}finally{${suspend}}`)
  } else if (isPlainSuspension(withoutParentheses(node.right))) {
    edits.wrap(labelled, '{', `;${resume}}`)
    edits.wrap(node.body, `{${resume};`, '}')
  }
}

/** Resources are disposed of last to first, so one added after `await using` acts just before its await. */
function weaveDisposal(edits: Edits, survey: Survey, block: NodeOf<'BlockStatement'>): void {
  const { disposable, suspendOnDispose, resume, token } = edits.locals
  if (block !== survey.node.body) {
    edits.before(block.start + 1, 'try{')
    edits.after(block.end - 1, `}finally{${resume}(${token})}`)
  }
  const declaration = (block.body as Node[]).find(isAwaitUsing) as Node
  edits.after(declaration.end, `;using ${disposable}=${suspendOnDispose}(${token});`)
}
