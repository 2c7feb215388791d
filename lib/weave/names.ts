/** Names for functions, close to those of a stack trace but qualified by the class or object. */
import { ancestorPast, type Node, type NodeOf, type Path } from './syntax'

const MAX_KEY_LENGTH = 60
const MAX_NAME_LENGTH = 200
/** How many enclosing objects or properties qualify a name. */
const MAX_DEPTH = 8

export function functionName(source: string, path: Path): string {
  return shorten(qualifiedName(source, path, MAX_DEPTH).join('.') || '<anonymous>', MAX_NAME_LENGTH)
}

/** The parts of the name of a function, class or object; none if it has no name. */
function qualifiedName(source: string, path: Path, depth: number): string[] {
  const { node } = path
  const own = 'id' in node && node.id?.type === 'Identifier' ? node.id.name : undefined
  const isClass = node.type === 'ClassDeclaration' || node.type === 'ClassExpression'
  if (own && isClass) return [own]
  const place = depth > 0 ? placeName(source, path, depth) : []
  return own ? [...place.slice(0, -1), own] : place
}

/** The name of the place where a value is put. */
function placeName(source: string, path: Path, depth: number): string[] {
  const { parent, child } = ancestorPast(path, 'ParenthesizedExpression')
  const { node } = parent
  const isObject = path.node.type === 'ObjectExpression'
  switch (node.type) {
    case 'VariableDeclarator':
      return node.id.type === 'Identifier' ? [node.id.name] : []
    case 'AssignmentPattern':
    case 'AssignmentExpression': {
      const parts = node.right === child ? targetName(source, node.left) : []
      if (parts[0] === 'module' && parts[1] === 'exports') parts.shift()
      if (parts[0] !== 'exports') return parts
      return parts.length > 1 || isObject ? parts.slice(1) : ['default']
    }
    case 'ExportDefaultDeclaration':
      return isObject ? [] : ['default']
    case 'Property':
    case 'MethodDefinition':
    case 'PropertyDefinition': {
      const holder = node.type === 'Property' ? parent.parent : parent.parent?.parent
      if (node.value !== child || !holder) return []
      return [...qualifiedName(source, holder, depth - 1), memberName(source, node)]
    }
    default:
      return []
  }
}

function targetName(source: string, target: Node): string[] {
  const parts: string[] = []
  let node = target
  for (; node.type === 'MemberExpression' && parts.length < MAX_DEPTH; node = node.object) {
    const key = keyName(source, node.property, Boolean(node.computed))
    if (key !== 'prototype') parts.unshift(key)
  }
  return node.type === 'Identifier' ? [node.name, ...parts] : parts
}

function memberName(
  source: string,
  node: NodeOf<'Property' | 'MethodDefinition' | 'PropertyDefinition'>,
): string {
  const key = keyName(source, node.key as Node, node.computed)
  return 'kind' in node && (node.kind === 'get' || node.kind === 'set') ? `${node.kind} ${key}` : key
}

function keyName(source: string, key: Node, computed: boolean): string {
  if (key.type === 'Literal') return shorten(String(key.value), MAX_KEY_LENGTH)
  if (key.type === 'PrivateIdentifier') return `#${key.name}`
  if (key.type === 'Identifier' && !computed) return key.name
  return `[${shorten(source.slice(key.start, key.end), MAX_KEY_LENGTH).replace(/\s+/g, ' ')}]`
}

function shorten(text: string, length: number): string {
  return text.length > length ? `${text.slice(0, length - 3)}...` : text
}
