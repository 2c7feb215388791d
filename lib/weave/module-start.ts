/** Makes sure that a module registers itself before any of its functions runs. */
import type { Edits } from './edits'
import { directivesOf, type Node, type NodeOf } from './syntax'

/** Inserts a statement as early as the shebang and the directives allow. */
export function insertAtTop({ source, text }: Edits, program: NodeOf<'Program'>, code: string): void {
  const directive = directivesOf(program.body).at(-1)
  if (directive) text.appendLeft(directive.end, `;${code}`)
  // Before a leading comment, it moves no code to another column.
  else text.prependRight(source[0] === '/' && '/*'.includes(source[1]) ? 0 : program.body[0].start, code)
}

/** The hoisted functions that another module of an import cycle can call before this one has run. */
export function callableBeforeStart(program: NodeOf<'Program'>): Set<Node> {
  const statements: Node[] = program.body
  const callable = new Set<Node>()
  if (!statements.some(mayImportThisModule)) return callable
  const exported = new Set<string>()
  for (const node of statements) {
    if (node.type !== 'ExportNamedDeclaration' && node.type !== 'ExportDefaultDeclaration') continue
    if (node.declaration?.type === 'FunctionDeclaration') callable.add(node.declaration)
    if (node.type === 'ExportDefaultDeclaration' || node.source) continue
    for (const { local } of node.specifiers) if (local.type === 'Identifier') exported.add(local.name)
  }
  for (const node of statements) {
    if (node.type === 'FunctionDeclaration' && node.id && exported.has(node.id.name)) callable.add(node)
  }
  return callable
}

function mayImportThisModule(node: Node): boolean {
  return 'source' in node && node.source?.type === 'Literal' && !String(node.source.value).startsWith('node:')
}
