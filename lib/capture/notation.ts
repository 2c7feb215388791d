import type { Captured } from '../session/events.js'
import { hasOwn, isArray, keys, method, pattern, realm, slice } from './built-ins.js'
import { RESERVED } from './field-names.js'
import { REDACTED_TEXT } from './secrets.js'

type Fields = { [key: string]: Captured }

const replace = method<string>(realm.RegExp.prototype, realm.Symbol.replace)
const map = method<string[]>(realm.Array.prototype, 'map')

const IDENTIFIER = pattern(String.raw`^(?:[A-Za-z_$][\w$]*|0|[1-9]\d{0,8})$`)
const ESCAPED = pattern(String.raw`['\\\n\r\t]`, 'g')
const ESCAPES: Record<string, string> = { "'": "\\'", '\\': '\\\\', '\n': '\\n', '\r': '\\r', '\t': '\\t' }
const BYTE = pattern('..', 'g')

/** A captured value much as JavaScript would write it. It runs in probes, for keys, and is not yet safe to print. */
export function notation(value: Captured): string {
  if (typeof value === 'string') return quoted(value)
  if (typeof value !== 'object' || value === null) return `${value}`
  if (isArray(value)) return `[${list(value, notation)}]`
  if (hasOwn(value, '$type')) return tagged(value)
  const fields = fieldList(value, keys(value))
  return hasOwn(value, '$class') ? `${word(value.$class)} ${braces(fields)}` : braces(fields)
}

function tagged(tag: Fields): string {
  switch (tag.$type) {
    case 'undefined':
      return 'undefined'
    case 'number':
      return word(tag.value)
    case 'bigint':
      return hasOwn(tag, 'value') ? `${word(tag.value)}n` : '…n'
    case 'symbol':
      return `Symbol(${word(tag.name)})`
    case 'string':
      return notation(tag.value) + (hasOwn(tag, '$more') ? more(tag.$more) : '')
    case 'function':
      return tag.name === '' ? '[function]' : `[function ${word(tag.name)}]`
    case 'date':
      return tag.value === null ? 'Date(NaN)' : `Date(${notation(tag.value)})`
    case 'url':
      return `URL(${notation(tag.value)})`
    case 'regexp':
      return typeof tag.value === 'string'
        ? `/${tag.value}/${word(tag.flags)}`
        : `RegExp(${notation(tag.value)})`
    case 'boxed':
      return `${word(tag.$class)}(${notation(tag.value)})`
    case 'bytes':
      return bytes(tag)
    case 'numbers':
      return `${word(tag.$class)} [${list(tag.items, notation)}]`
    case 'set':
      return `${word(tag.$class)} ${braces(list(tag.items, notation))}`
    case 'map':
      return `${word(tag.$class)} ${braces(list(tag.items, entry))}`
    case 'error':
      return error(tag)
    case 'threw':
      return `[threw ${notation(tag.value)}]`
    case 'more':
      return more(tag.count)
    default:
      return `[${word(tag.$type)}]`
  }
}

function bytes(tag: Fields): string {
  const shown = hasOwn(tag, 'redacted') ? ` ${REDACTED_TEXT}` : replace(BYTE, word(tag.hex), ' $&')
  return `<${word(tag.$class)}${shown}${hasOwn(tag, '$more') ? ` ${more(tag.$more)}` : ''}>`
}

function error(tag: Fields): string {
  // A subclass that sets no name of its own is better known by its class.
  const name = word(tag.name === 'Error' && hasOwn(tag, '$class') ? tag.$class : tag.name)
  const fields = fieldList(
    tag,
    keys(tag).filter((key) => key !== 'name' && key !== 'message'),
  )
  return `${name}(${tag.message === '' ? '' : notation(tag.message)})${fields === '' ? '' : ` ${braces(fields)}`}`
}

function entry(item: Captured): string {
  return isArray(item) ? `${notation(item[0])} => ${notation(item[1])}` : notation(item)
}

function fieldList(fields: Fields, names: string[]): string {
  const parts = names
    .filter((name) => name !== '$type' && name !== '$class' && name !== '$more')
    .map((name) => {
      const own = RESERVED.test(name) ? slice(name, 1) : name
      return `${IDENTIFIER.test(own) ? own : quoted(own)}: ${notation(fields[name])}`
    })
  if (hasOwn(fields, '$more')) parts.push(more(fields.$more))
  return parts.join(', ')
}

function list(items: Captured, write: (item: Captured) => string): string {
  return isArray(items) ? map(items, write).join(', ') : ''
}

function braces(inside: string): string {
  return inside === '' ? '{}' : `{ ${inside} }`
}

function more(count: Captured): string {
  return count === true ? '…' : `…${word(count)} more`
}

function word(value: Captured): string {
  return typeof value === 'string' ? value : notation(value)
}

function quoted(text: string): string {
  return `'${replace(ESCAPED, text, (character: string) => ESCAPES[character])}'`
}
