/**
 * Inside the probe's try block, a body's function declarations are block-level ones. Mostly that changes
 * nothing. One that shares its name with another binding of the function must stay a `var`, so
 *
 *     function f() {}    becomes    function factory() { return { f: function () {} }.f }
 *
 * and the block starts with `f = factory()`. The property gives the function its name without binding it.
 */
import type { Edits } from './edits'
import { quote } from './markers'
import type { Survey } from './survey'
import { boundNames, type NodeOf } from './syntax'

type Declaration = NodeOf<'FunctionDeclaration'> & { id: NodeOf<'Identifier'> }

export function conflictingDeclarations(survey: Survey): Declaration[] {
  const declarations = survey.declarations as Declaration[]
  // A sloppy eval can declare a `var` of any name.
  if (declarations.length === 0 || (survey.usesEval && !survey.strict)) return declarations
  const taken = new Set([
    'arguments',
    ...survey.node.params.flatMap(boundNames),
    ...survey.variables.flatMap((variable) => variable.declarations.flatMap(({ id }) => boundNames(id))),
    ...(survey.strict ? [] : survey.blockDeclarations.flatMap(({ id }) => boundNames(id))),
  ])
  const seen = new Set<string>()
  for (const { id } of declarations) (seen.has(id.name) ? taken : seen).add(id.name)
  return declarations.filter(({ id }) => taken.has(id.name))
}

/** The statements that stand in for hoisting. */
export function hoistingCode({ locals }: Edits, declarations: Declaration[]): string {
  return declarations.map(({ id }, index) => `var ${id.name}=${locals.factory(index)}();`).join('')
}

export function wrapInFactories(edits: Edits, declarations: Declaration[]): void {
  declarations.forEach((declaration, index) => {
    const { name } = declaration.id
    const key = name === '__proto__' ? `[${quote(name)}]` : name
    edits.wrap(declaration, `function ${edits.locals.factory(index)}(){return{${key}:`, `}.${name}}`)
    edits.hide(declaration.id)
  })
}
