/** Turns a checked match spec into closures. No text is ever evaluated. */
import { type Bindings, compileExpression, namesIn } from './compile-expression.js'
import { Head, type Test } from './compile-head.js'
import type { CompiledClause, CompiledExpression, CompileOptions } from './matcher.js'
import type { Grouping } from './parse.js'
import { argumentIs, type Link, quickTest } from './quick-tests.js'
import { type Clause, type Json, type MatchSpec, needsExit } from './spec.js'

const PASS: Test = () => true
/** Links call one another, so a longer run is a loop, which cannot fill the program's stack. */
const MAX_LINKS = 8

const linkOf =
  (test: Test): Link =>
  (next) =>
    next === PASS ? test : (call) => test(call) && next(call)

function chain(links: Link[], last = PASS): Test {
  if (links.length <= MAX_LINKS) return links.reduceRight((next, link) => link(next), last)
  const tests = [...links.map((link) => link(PASS)), last]
  return (call) => {
    for (let at = 0; at < tests.length; at++) if (!tests[at](call)) return false
    return true
  }
}

function conditionLink(condition: Json, bindings: Bindings): Link {
  const evaluate = compileExpression(condition, bindings)
  return (next) => (call) => evaluate(call) === true && next(call)
}

/** Nested variables are bound in a spare array, which a call keeps only if it passes. */
function withSlots(test: Test, slots: number): Test {
  const blank = Array.from({ length: slots })
  const { apply } = Reflect
  const { toReversed: copy } = Array.prototype
  let spare: unknown[] | undefined
  return (call) => {
    const before = call.variables
    // `slice` would consult Symbol.species.
    const variables: unknown[] = spare ?? apply(copy, blank, [])
    // A getter may call the traced function again.
    spare = undefined
    call.variables = variables
    if (test(call)) return true
    for (let at = 0; at < slots; at++) variables[at] = undefined
    spare = variables
    call.variables = before
    return false
  }
}

function compileEntry(head: Head, conditions: Json[], bindings: Bindings): Test {
  // All must pass, so those that reject most cheaply can go first.
  const quick = head.literals.map(({ argument, value }) => argumentIs(argument, value))
  const late = head.tests.map(linkOf)
  for (const condition of conditions) {
    const link = quickTest(condition, bindings)
    if (link) quick.push(link)
    else late.push(conditionLink(condition, bindings))
  }
  if (head.count) late.push(linkOf(head.count))
  return chain(quick, head.slots > 0 ? withSlots(chain(late), head.slots) : chain(late))
}

function compileValue(expression: Json | undefined, bindings: Bindings): CompiledExpression | undefined {
  if (expression === undefined) return undefined
  return {
    evaluate: compileExpression(expression, bindings),
    needsExit: needsExit(expression),
    names: [...new Set(namesIn(expression, bindings))].filter((name) => name !== ''),
  }
}

function compileClause(clause: Clause, by: Grouping | undefined, options: CompileOptions): CompiledClause {
  const [patterns, conditions, actions] = clause
  const head = new Head(patterns, options)
  const bindings = { ...options, variables: head.variables }
  const entry = conditions.filter((condition) => !needsExit(condition))
  const exit = conditions.filter(needsExit).map((condition) => conditionLink(condition, bindings))
  const token = actions.findLast((action) => action[0] === 'token')
  const span = actions.findLast((action) => action[0] === 'span')
  const asks = (name: string) => actions.some((action) => action[0] === name)
  return {
    atEntry: compileEntry(head, entry, bindings),
    atExit: exit.length > 0 ? chain(exit) : undefined,
    shows: {
      return: asks('return') || asks('exception'),
      exception: asks('exception'),
      caller: asks('caller'),
      stack: asks('stack'),
    },
    silent: asks('silent'),
    snapshot: asks('snapshot'),
    message: compileValue(actions.findLast((action) => action[0] === 'message')?.[1], bindings),
    token: token && { label: compileValue(token[1], bindings) },
    span: span && { name: compileValue(span[1], bindings) },
    switches: actions.flatMap(([name, flag]) =>
      name === 'enable' || name === 'disable' ? [{ flag, on: name === 'enable' }] : [],
    ),
    by: compileValue(by?.expression as Json | undefined, bindings),
  }
}

/** Without a spec, there is one clause, which always passes. */
export function compileSpec(
  spec: MatchSpec | undefined,
  by: Grouping | undefined,
  options: CompileOptions,
): CompiledClause[] {
  return (spec ?? [['_', [], []]]).map((clause) => compileClause(clause, by, options))
}
