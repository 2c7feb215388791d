/** Finds the places that a stack's text names, in the source as it was before weaving. */
import { readFileSync } from 'node:fs'
import { isAbsolute } from 'node:path'
import { fileURLToPath } from 'node:url'
import { localsFor, SIGNATURE } from '../weave/markers.js'
import { unweave } from '../weave/unweave.js'
import { hasInThreadHooks } from './es-modules.js'
import { mappedSources } from './mapped-sources.js'
import { isSelected } from './select.js'
import { weaveFile, withoutNotices, wovenCodeOf } from './weave-file.js'

export interface Place {
  /** As the stack spells it. */
  file: string
  source: string
  offset: number
  /** A source map led here, so the position owes nothing to probes. */
  isMapped?: boolean
}

export interface Frame extends Place {
  isOnWovenLine: boolean
}

const FRAME = /^(\s+at (?:.*? \((?=.*\)$)|async )?)(.+):(\d+):(\d+)(\)?)$/
const LINE_END = /\r\n?|[\n\u2028\u2029]/g
/** Marks a position through unweaving. */
const PIN = '\0\uffff\0'

export function builtInSource(file: string): string | undefined {
  const legacy = process as unknown as { binding(name: string): Record<string, string | undefined> }
  return withoutNotices(() => legacy.binding('natives'))[file.slice('node:'.length)]
}

/** The text that the engine was given for a file. */
function codeOf(file: string): string | undefined {
  if (file.startsWith('node:')) return builtInSource(file)
  const isUrl = file.startsWith('file:')
  const path = isUrl ? fileURLToPath(file) : file
  const known = wovenCodeOf(path)
  if (known !== undefined || !isAbsolute(path)) return known
  let source: string
  try {
    source = readFileSync(path, 'utf8')
  } catch {
    return undefined
  }
  const wasWovenElsewhere = isUrl && !hasInThreadHooks && isSelected(path)
  return (wasWovenElsewhere && weaveFile(source, path, 'module')?.code) || source
}

function startOfLine(text: string, line: number): number | undefined {
  LINE_END.lastIndex = 0
  for (let passed = 1; passed < line; passed++) if (!LINE_END.test(text)) return undefined
  return LINE_END.lastIndex
}

/** The line that holds a place; `line` counts from 1 and `column` from 0. */
export function lineAt({ source, offset }: Omit<Place, 'file'>): {
  line: number
  column: number
  text: string
} {
  const before = source.slice(0, offset).split(LINE_END)
  const head = before[before.length - 1]
  return { line: before.length, column: head.length, text: head + source.slice(offset).split(LINE_END, 1)[0] }
}

/** Unweaving knows only functions, so the statement with which the module registers is left to this. */
function unweaveModule(code: string): string {
  const letter = code[code.indexOf(`*/${SIGNATURE}`) - 1]
  if (!letter) return code
  const { init, initialised } = localsFor(letter)
  const start = new RegExp(`;?(?:let ${initialised},.*?\\[${init}\\(\\)\\];|${init}\\(\\);)`)
  return unweave(code).replace(start, '')
}

function locate(
  file: string,
  line: number,
  column: number,
  mapped: ReturnType<typeof mappedSources>,
): Frame | undefined {
  const original = mapped(file)
  if (original !== undefined) {
    const start = startOfLine(original, line)
    if (start === undefined) return undefined
    return { file, source: original, offset: start + column - 1, isMapped: true, isOnWovenLine: false }
  }
  const code = codeOf(file)
  const start = code === undefined ? undefined : startOfLine(code, line)
  if (code === undefined || start === undefined) return undefined
  const source = unweaveModule(code)
  const at = start + column - 1
  const pinned = unweaveModule(code.slice(0, at) + PIN + code.slice(at)).indexOf(PIN)
  // A position inside a probe, as when the call stack overflows, has no counterpart.
  const offset = pinned >= 0 ? pinned : (startOfLine(source, line) ?? 0)
  const isOnWovenLine = lineAt({ source, offset }).text !== lineAt({ source: code, offset: start }).text
  return { file, source, offset, isOnWovenLine }
}

/** The frames whose source is known, and the stack with the columns that it has untraced. */
export function readStack(stack: string): { frames: Frame[]; original: string } {
  const frames: Frame[] = []
  const mapped = mappedSources()
  const lines = stack.split('\n').map((text) => {
    const [, head, file, line, column, tail] = FRAME.exec(text) ?? []
    const frame = file ? locate(file, Number(line), Number(column), mapped) : undefined
    if (!frame) return text
    frames.push(frame)
    return frame.isOnWovenLine ? `${head}${file}:${line}:${lineAt(frame).column + 1}${tail}` : text
  })
  return { frames, original: lines.join('\n') }
}
