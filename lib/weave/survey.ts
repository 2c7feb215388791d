/** One pass over a syntax tree that gathers what weaving needs to know about each function. */
import type { FunctionKind } from '../probe/contract'
import { isMisread } from './misreads'
import {
  ancestorPast,
  type FunctionNode,
  hasDirective,
  type Node,
  type NodeOf,
  type Path,
  statementsOf,
  withoutParentheses,
} from './syntax'
import { WeaveError } from './weave-error'

export interface Survey {
  node: FunctionNode
  path: Path
  kind: FunctionKind
  outer: Survey | undefined
  strict: boolean
  /** False where a probe would change behaviour: `with` can intercept its names, and asm.js rejects it. */
  weavable: boolean
  /** False where `this` is unset until `super()` returns. */
  thisIsSafe: boolean
  /** These three include uses in inner arrows. */
  usesThis: boolean
  usesArguments: boolean
  usesEval: boolean
  /** The function's own statements and expressions that may need an edit; outer ones come first. */
  sites: Path[]
  variables: NodeOf<'VariableDeclaration'>[]
  /** Function declarations directly in the body, and those in inner blocks. */
  declarations: NodeOf<'FunctionDeclaration'>[]
  blockDeclarations: NodeOf<'FunctionDeclaration'>[]
}

interface Scope {
  /** Undefined at the top level, in a field's initialiser and in a static block. */
  owner: Survey | undefined
  strict: boolean
  weavable: boolean
  thisIsSafe: boolean
}

interface Visit extends Path {
  scope: Scope
}

/** Every function of the program, outer ones before those inside them. */
export function surveyFunctions(source: string, program: NodeOf<'Program'>): Survey[] {
  const functions: Survey[] = []
  const strict = program.sourceType === 'module' || hasDirective(source, program.body, 'use strict')
  const top: Scope = { owner: undefined, strict, weavable: true, thisIsSafe: true }
  // An explicit stack, since a chain such as `a + b + ...` nests as deep as it is long.
  const pending: Visit[] = [{ node: program, parent: undefined, scope: top }]

  function push(node: Node | null | undefined, parent: Visit, scope: Scope): void {
    if (!node || node.type === 'Literal') return
    if (node.type !== 'Identifier') pending.push({ node, parent, scope })
    else if (node.name === 'arguments') markThroughArrows(scope.owner, 'usesArguments')
  }

  function pushChildren(visit: Visit, scope: Scope): void {
    const fields = visit.node as unknown as Record<string, Node | Node[] | null>
    for (const key in fields) {
      const value = fields[key]
      if (typeof value !== 'object' || value === null) continue
      if (!Array.isArray(value)) push(value, visit, scope)
      else for (let index = value.length - 1; index >= 0; index--) push(value[index], visit, scope)
    }
  }

  for (let visit = pending.pop(); visit; visit = pending.pop()) {
    const { node, scope } = visit
    if (isMisread(visit))
      throw new WeaveError(`the parser misses the end of a statement at offset ${node.end}`)
    switch (node.type) {
      case 'FunctionDeclaration':
      case 'FunctionExpression':
      case 'ArrowFunctionExpression': {
        const survey = beginSurvey(source, node, visit)
        functions.push(survey)
        const { strict, weavable, thisIsSafe } = survey
        pushChildren(visit, { owner: survey, strict, weavable, thisIsSafe })
        break
      }
      case 'ClassDeclaration':
      case 'ClassExpression':
        pushChildren(visit, { ...scope, strict: true })
        break
      case 'StaticBlock':
        pushChildren(visit, { ...scope, owner: undefined, thisIsSafe: true })
        break
      case 'PropertyDefinition':
        if (node.computed) push(node.key, visit, scope)
        push(node.value, visit, { ...scope, owner: undefined, thisIsSafe: true })
        break
      case 'Property':
      case 'MethodDefinition':
        if (node.computed) push(node.key, visit, scope)
        push(node.value, visit, scope)
        break
      case 'MemberExpression':
        if (node.computed) push(node.property, visit, scope)
        push(node.object, visit, scope)
        break
      case 'WithStatement':
        if (scope.owner) scope.owner.weavable = false
        push(node.object, visit, scope)
        push(node.body, visit, { ...scope, weavable: false })
        break
      case 'TemplateElement':
        break
      default:
        if (scope.owner) record(visit, scope.owner)
        pushChildren(visit, scope)
    }
  }
  return functions
}

function beginSurvey(source: string, node: FunctionNode, visit: Visit): Survey {
  const { scope } = visit
  const statements = statementsOf(node)
  if (node.type === 'FunctionDeclaration' && scope.owner) {
    const inBody = ancestorPast(visit, 'LabeledStatement').parent.node === scope.owner.node.body
    ;(inBody ? scope.owner.declarations : scope.owner.blockDeclarations).push(node)
  }
  return {
    node,
    path: visit,
    kind: node.generator ? (node.async ? 'asyncGenerator' : 'generator') : node.async ? 'async' : 'plain',
    outer: scope.owner,
    strict: scope.strict || hasDirective(source, statements, 'use strict'),
    weavable: scope.weavable && !hasDirective(source, statements, 'use asm'),
    thisIsSafe: node.type === 'ArrowFunctionExpression' ? scope.thisIsSafe : !isDerivedConstructor(visit),
    usesThis: false,
    usesArguments: false,
    usesEval: false,
    sites: [],
    variables: [],
    declarations: [],
    blockDeclarations: [],
  }
}

function isDerivedConstructor({ parent }: Path): boolean {
  if (parent?.node.type !== 'MethodDefinition' || parent.node.kind !== 'constructor') return false
  const owner = parent.parent?.parent?.node as NodeOf<'ClassDeclaration' | 'ClassExpression'>
  return Boolean(owner.superClass)
}

function record(path: Path, owner: Survey): void {
  const { node } = path
  switch (node.type) {
    case 'ThisExpression':
      markThroughArrows(owner, 'usesThis')
      break
    case 'CallExpression': {
      const callee = withoutParentheses(node.callee as Node)
      if (callee.type === 'Identifier' && callee.name === 'eval') markThroughArrows(owner, 'usesEval')
      break
    }
    case 'VariableDeclaration':
      if (node.kind === 'var' || node.kind === 'await using') owner.variables.push(node)
      break
    case 'BlockStatement':
      if (owner.node.async && node.body.some(isAwaitUsing)) owner.sites.push(path)
      break
    case 'ReturnStatement':
    case 'TryStatement':
    case 'AwaitExpression':
    case 'YieldExpression':
    case 'ForOfStatement':
      owner.sites.push(path)
  }
}

export function isAwaitUsing(node: Node): node is NodeOf<'VariableDeclaration'> {
  return node.type === 'VariableDeclaration' && node.kind === 'await using'
}

function markThroughArrows(from: Survey | undefined, use: 'usesThis' | 'usesArguments' | 'usesEval'): void {
  for (let survey = from; survey && !survey[use]; survey = survey.outer) {
    survey[use] = true
    if (survey.node.type !== 'ArrowFunctionExpression') return
  }
}
