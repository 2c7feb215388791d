/**
 * Node heads an uncaught error with the line that threw it last, which is a probe's. The engine has
 * forgotten the first throw by then, so this works it out from the stack and prints that header.
 */
import { writeSync } from 'node:fs'
import { isNativeError } from 'node:util/types'
import { runInThisContext, Script } from 'node:vm'
import { PREFIX, THROWN } from '../probe/contract.js'
import { builtInSource, type Frame, lineAt, type Place, readStack } from './frames.js'

/** Node's limit on the line that holds the caret. */
const UNDERLINE_LIMIT = 1020
const WINDOW = 4096
/** The header that a vm script puts in the stack of an error that passes through it. */
const VM_HEADER = /^.*:\d+\n.*\n[ \t^]*\n\n/

function inBuiltIn(file: string, statement: RegExp): Place | undefined {
  const source = builtInSource(file) ?? ''
  const offset = statement.exec(source)?.indices?.[1]?.[0]
  return offset === undefined ? undefined : { file, source, offset }
}

/** The `throw` of the value that is computed at a place: in the same statement, or later by name. */
function throwOfValue(place: Place): Place | undefined {
  const { source, offset } = place
  const from = Math.max(0, offset - WINDOW)
  const before = source.slice(from, offset)
  const direct = before.search(/\bthrow\b(?:[^;{}\n]|(?<=[(,?:|&])\r?\n)*$/)
  if (direct >= 0) return { ...place, offset: from + direct }
  const name = /([\w$]+)\s*=\s*[\w$.]*$/.exec(before.slice(-200))?.[1]
  if (!name) return undefined
  const later = source
    .slice(offset, offset + WINDOW)
    .search(`\\bthrow\\s+${name.replaceAll('$', '\\$')}(?![\\w$.])`)
  return later < 0 ? undefined : { ...place, offset: offset + later }
}

function throwSite(error: Error, frames: Frame[]): Place {
  const [top] = frames
  const isUnheardEvent = Object.getOwnPropertySymbols(error).some(
    ({ description }) => description === 'kEnhanceStackBeforeInspector',
  )
  if (isUnheardEvent) return inBuiltIn('node:events', /(throw er; \/\/ Unhandled)/d) ?? top

  const expression = top.source.slice(top.offset, top.offset + 100)
  // Node's argument checks take their own frames out of the stack, and throw again as they do.
  if (top.file.startsWith('node:') && /^(validate|getValid)/.test(expression)) {
    return inBuiltIn('node:internal/errors', /function hideStackFrames\b.*?(throw error;)/ds) ?? top
  }
  // What the engine or native code throws has no statement.
  if (!/^(new\b|[\w$]*Error\s*\()/.test(expression)) return top
  for (const frame of frames) {
    const site = throwOfValue(frame)
    if (site) return site
  }
  return top
}

function header(place: Place): string {
  const { line, column, text } = lineAt(place)
  const underline = `${text.slice(0, column).replace(/[^\t]/g, ' ')}^`.slice(0, UNDERLINE_LIMIT)
  // Some releases leave one more empty line below a line that they found through a source map.
  const isSpaced =
    place.isMapped && builtInSource('node:internal/source_map/prepare_stack_trace')?.includes('^\\n\\n')
  return `${place.file}:${line}\n${text}\n${underline}\n\n${isSpaced ? '\n' : ''}`
}

/** Node prints no header for an error that has passed through a vm script, which adds one to its stack. */
function suppressNodeHeader(error: Error): void {
  const key = Symbol.for(`${PREFIX}.uncaught`)
  Reflect.set(globalThis, key, error)
  try {
    new Script(`throw this[Symbol.for('${key.description}')]`).runInThisContext({ displayErrors: true })
  } catch {
    // That is `error`, now marked.
  }
}

/** Call only when the process is about to print `error` and end. */
export function restoreHeader(error: unknown, fromPromise: boolean): void {
  if (!isNativeError(error) || typeof error.stack !== 'string' || Object.isFrozen(error)) return
  const vmHeader = VM_HEADER.exec(error.stack)?.[0] ?? ''
  const hasWovenHeader = vmHeader.includes(PREFIX)
  const { frames, original } = readStack(error.stack.slice(hasWovenHeader ? vmHeader.length : 0))
  if (frames.length === 0) return
  // The header of a rejection comes from the top frame, whatever threw, and a module's failure is one.
  const isRejection =
    fromPromise || frames.some(({ file }) => file === 'node:internal/modules/esm/module_job')
  const wasRethrown = !isRejection && runInThisContext(THROWN) === error
  if (hasWovenHeader) {
    error.stack = header(throwSite(error, frames)) + original
    return
  }
  if (!vmHeader && (wasRethrown || frames[0].isOnWovenLine)) {
    const text = header(isRejection ? frames[0] : throwSite(error, frames))
    suppressNodeHeader(error)
    error.stack = original
    writeSync(2, text)
  }
  error.stack = original
}
