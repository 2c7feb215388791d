/** MODULE:FUNCTION[/ARITY], as people type it. */
import { posix, resolve } from 'node:path'
import type { Cursor } from './cursor.js'

export interface Target {
  module: string
  function: string
  arity?: number
}

const KEYWORD = String.raw`(?:when|within)(?![\w./\\:-])`
/** It ends at the first colon that is not part of `node:`, `file:` or a drive letter, or at what follows a target. */
const MODULE = new RegExp(
  String.raw`(?:node:|file:(?=/)(?:/+[a-zA-Z]:)?|[a-zA-Z]:(?=[\\/]))?(?:(?!\s${KEYWORD}|->)[^:])*`,
  'y',
)
/** A space is part of a name only in brackets, or after `get` or `set`. */
const FUNCTION = new RegExp(
  String.raw`(?:\[[^[\]]*\]|(?<=[:.*\s][gs]et) +(?!${KEYWORD}|->)(?=[^\s(/])|(?!->)[^\s(/])*`,
  'y',
)
/** No escapes, since a backslash in a path is a separator. */
const QUOTED = /'[^']*'|"[^"]*"/y
/** After `cart.js:`, with no function. */
const CLAUSE_AHEAD = /(?=\s+(?:when|within)\s+\S)/y

function pathOfUrl(url: string, cursor: Cursor, at: number): string {
  try {
    const { host, pathname } = new URL(url)
    return (host && `//${host}`) + decodeURIComponent(pathname).replace(/^\/(?=[a-z]:)/i, '')
  } catch {
    return cursor.fail('this is not a valid file: URL', at)
  }
}

function normalise(path: string): string {
  const slashed = path.replaceAll('\\', '/')
  const tidy = (slashed.startsWith('//') ? '/' : '') + posix.normalize(slashed)
  if (tidy === '.' || tidy === './') return '*'
  const whole = tidy.startsWith('../') ? resolve(tidy).replaceAll('\\', '/') : tidy
  return tidy.endsWith('/') ? posix.join(whole, '*') : whole
}

function parseModule(cursor: Cursor): string {
  const start = cursor.next()
  const typed = (cursor.take(QUOTED)?.slice(1, -1) ?? cursor.take(MODULE) ?? '').trim()
  if (typed === '') {
    const shown = cursor.text.trim().slice(0, 100)
    cursor.fail(`"${shown}" names no module; write MODULE:FUNCTION, or *:FUNCTION`, start)
  }
  if (!cursor.sees(':') && /^[^/\\()]*\((?:[^)]*|.*\))$/.test(typed)) {
    cursor.fail(
      'patterns need a module and a function; write MODULE:FUNCTION(...), or *:FUNCTION(...)',
      start,
    )
  }
  const module = normalise(typed.startsWith('file:/') ? pathOfUrl(typed, cursor, start) : typed)
  if (module === 'ringtrace' || module === 'ringtrace/*' || module.startsWith('ringtrace/dist/')) {
    cursor.fail('ringtrace cannot trace itself', start)
  }
  return module
}

export function parseTarget(cursor: Cursor): Target {
  const target: Target = { module: parseModule(cursor), function: '*' }
  if (!cursor.eat(':') || cursor.take(CLAUSE_AHEAD) !== undefined) return target
  target.function = cursor.match(QUOTED)?.slice(1, -1) || cursor.take(FUNCTION)?.replace(/ +/g, ' ') || '*'
  if (cursor.eat('/')) {
    const digits = cursor.match(/\d{1,5}(?![\w./])/y)
    if (!digits) cursor.fail('the arity is not a whole number; write MODULE:FUNCTION/2')
    target.arity = Number(digits)
  }
  return target
}
