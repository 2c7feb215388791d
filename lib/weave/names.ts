/** Names for functions, close to those of a stack trace but qualified by the class or object. */
import type { Origins } from './origins'
import { ancestorPast, type FunctionNode, type Node, type NodeOf, type Path } from './syntax'

const MAX_KEY_LENGTH = 60
const MAX_NAME_LENGTH = 200
/** How many enclosing objects or properties qualify a name. */
const MAX_DEPTH = 8

/** What compilers call a default export that has no name. */
const MADE_UP_DEFAULT = /^(?:default_\d+|\w+_default\d*)$/

interface Code {
  source: string
  origins: Origins | undefined
}

/** As in FunctionInfo. */
export function parameterNames(code: Code, { params }: FunctionNode): string[] {
  return (params as Node[]).map((param) => {
    const target =
      param.type === 'AssignmentPattern' ? param.left : param.type === 'RestElement' ? param.argument : param
    return target.type === 'Identifier' ? written(code, target) : ''
  })
}

/** An identifier as it was before a compiler renamed it. */
function written({ origins }: Code, { name, start, end }: NodeOf<'Identifier'>): string {
  if (!origins) return name
  const original = shorten(origins.nameAt(start) ?? name, MAX_NAME_LENGTH)
  const position = MADE_UP_DEFAULT.test(original) && origins.firstWithin(start, end)
  if (position === false) return original
  if (!position) return 'default'
  // tsc numbers them, and esbuild names them after the file or its folder.
  const file = origins.sources[position.source].replace(/\W/g, '_')
  const isMadeUp = original.startsWith('default_') || file.includes(original.replace(/_default\d*$/, ''))
  return isMadeUp ? 'default' : original
}

/** A class that refers to itself is compiled to `Cart = class _Cart` or `_Cart = class _Cart`. */
function className({ origins }: Code, own: string, variable: string | undefined): string {
  const plain = own.replace(/^_(.+?)\d*$/, '$1')
  return origins && (variable === plain || variable === own) ? plain : own
}

/** In ES5, tsc makes a class of a function of its name, inside a marked wrapper. */
function isLoweredConstructor({ source, origins }: Code, { node, parent }: Path): boolean {
  const wrapper = parent?.parent?.node
  return (
    origins !== undefined &&
    node.type === 'FunctionDeclaration' &&
    wrapper?.type === 'FunctionExpression' &&
    source.endsWith('/** @class */ (', wrapper.start)
  )
}

export function functionName(code: Code, path: Path): string {
  return shorten(qualifiedName(code, path, MAX_DEPTH).join('.') || '<anonymous>', MAX_NAME_LENGTH)
}

/** The parts of the name of a function, class or object; none if it has no name. */
function qualifiedName(code: Code, path: Path, depth: number): string[] {
  const { node } = path
  const own =
    'id' in node && node.id?.type === 'Identifier'
      ? written(code, node.id as NodeOf<'Identifier'>)
      : undefined
  const isClass = node.type === 'ClassDeclaration' || node.type === 'ClassExpression'
  const place = depth > 0 ? placeName(code, path, depth) : []
  if (own && isClass) return [className(code, own, place.at(-1))]
  if (own && isLoweredConstructor(code, path)) return [own, 'constructor']
  return own ? [...place.slice(0, -1), own] : place
}

/** The name of the place where a value is put. */
function placeName(code: Code, path: Path, depth: number): string[] {
  const { parent, child } = ancestorPast(path, 'ParenthesizedExpression')
  const { node } = parent
  const isObject = path.node.type === 'ObjectExpression'
  switch (node.type) {
    case 'VariableDeclarator':
      return node.id.type === 'Identifier' ? [written(code, node.id)] : []
    case 'AssignmentPattern':
    case 'AssignmentExpression': {
      const parts = node.right === child ? targetName(code, node.left) : []
      if (parts[0] === 'module' && parts[1] === 'exports') parts.shift()
      if (parts[0] !== 'exports') return parts
      return parts.length > 1 || isObject ? parts.slice(1) : ['default']
    }
    case 'CallExpression':
      return code.origins ? nameThroughCall(code, parent, child, depth) : []
    case 'ExportDefaultDeclaration':
      return isObject ? [] : ['default']
    case 'Property':
    case 'MethodDefinition':
    case 'PropertyDefinition': {
      const holder = node.type === 'Property' ? parent.parent : parent.parent?.parent
      if (node.value !== child || !holder) return []
      const key = memberName(code, node)
      const defined = code.origins && definedProperty(code, holder)
      if (!defined) return [...qualifiedName(code, holder, depth - 1), key]
      return [...defined.owner, key === 'value' ? defined.key : `${key} ${defined.key}`]
    }
    default:
      return []
  }
}

/** The value's place, past the helpers `__name(value, 'key')` and `__publicField(owner, 'key', value)`. */
function nameThroughCall(code: Code, call: Path, value: Node, depth: number): string[] {
  const { callee, arguments: args } = call.node as NodeOf<'CallExpression'>
  const [first, key, third] = args as Node[]
  if (callee.type !== 'Identifier' || key?.type !== 'Literal' || typeof key.value !== 'string') return []
  const helper = written(code, callee)
  const name = shorten(key.value, MAX_KEY_LENGTH)
  if (value === third && helper === '__publicField') return [...ownerName(code, first, call, depth), name]
  if (value !== first || third) return []
  const place = placeName(code, call, depth - 1)
  // Minified, the helper is known only by what it is given.
  return place.at(-1) === name ? place : helper === '__name' ? [...place.slice(0, -1), name] : []
}

/** The name of an object, where `this` stands for the class around it. */
function ownerName(code: Code, owner: Node, path: Path | undefined, depth: number): string[] {
  if (owner.type !== 'ThisExpression')
    return targetName(code, owner).map((name) => className(code, name, name))
  while (path && path.node.type !== 'ClassBody') path = path.parent
  return path?.parent && depth > 0 ? qualifiedName(code, path.parent, depth - 1) : []
}

/** For the descriptor in `Object.defineProperty(owner, 'key', descriptor)`, to which accessors are down-levelled. */
function definedProperty(code: Code, descriptor: Path): { owner: string[]; key: string } | undefined {
  const call = descriptor.parent?.node
  if (call?.type !== 'CallExpression' || call.arguments[2] !== descriptor.node) return undefined
  const [owner, key] = call.arguments as Node[]
  if (targetName(code, call.callee as Node).join('.') !== 'Object.defineProperty') return undefined
  return { owner: targetName(code, owner), key: keyName(code, key, true) }
}

function targetName(code: Code, target: Node): string[] {
  const parts: string[] = []
  let node = target
  for (; node.type === 'MemberExpression' && parts.length < MAX_DEPTH; node = node.object) {
    const key = keyName(code, node.property, Boolean(node.computed))
    if (key !== 'prototype') parts.unshift(key)
  }
  return node.type === 'Identifier' ? [written(code, node), ...parts] : parts
}

function memberName(
  code: Code,
  node: NodeOf<'Property' | 'MethodDefinition' | 'PropertyDefinition'>,
): string {
  const key = keyName(code, node.key as Node, node.computed)
  return 'kind' in node && (node.kind === 'get' || node.kind === 'set') ? `${node.kind} ${key}` : key
}

function keyName(code: Code, key: Node, computed: boolean): string {
  if (key.type === 'Literal') return shorten(String(key.value), MAX_KEY_LENGTH)
  if (key.type === 'PrivateIdentifier')
    return code.origins?.nameAt(key.start)?.replace(/^#?/, '#') ?? `#${key.name}`
  if (key.type === 'Identifier' && !computed) return code.origins?.nameAt(key.start) ?? key.name
  return `[${shorten(code.source.slice(key.start, key.end), MAX_KEY_LENGTH).replace(/\s+/g, ' ')}]`
}

function shorten(text: string, length: number): string {
  return text.length > length ? `${text.slice(0, length - 3)}...` : text
}
