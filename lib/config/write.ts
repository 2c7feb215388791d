/** Writes a config, or adds entries to one and leaves every other byte of it as it was. */
import { randomUUID } from 'node:crypto'
import {
  accessSync,
  chmodSync,
  constants,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs'
import type { Node } from 'jsonc-parser'
import { printable } from '../printable.js'
import { type Decoded, encode } from './encoding.js'
import { type ConfigCommand, ConfigError, type ConfigOptions, MOST_BYTES, VERSION } from './format.js'
import { configOf, differing } from './read.js'
import { jsonc, readText, reasonOf, Source } from './source.js'

export type WriteMode = 'create' | 'append' | 'overwrite'

export interface Draft {
  options: ConfigOptions
  /** `remark` goes above the entry, as a comment. */
  entries: Array<{ command: ConfigCommand; remark?: string }>
}

const escaped = (text: string, characters: RegExp): string =>
  text.replace(characters, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`)

/** On one line, spaced as a person would. */
function inline(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(inline).join(', ')}]`
  if (typeof value !== 'object' || value === null)
    return escaped(JSON.stringify(value), /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu)
  const members = Object.entries(value).map(([key, member]) => `${inline(key)}: ${inline(member)}`)
  return members.length > 0 ? `{ ${members.join(', ')} }` : '{}'
}

const entryLines = ({ entries }: Draft): string[] =>
  entries.flatMap(({ command, remark }, at) => [
    ...(remark ? [`// ${printable(remark)}`] : []),
    inline(command) + (at < entries.length - 1 ? ',' : ''),
  ])

const commandsLines = (draft: Draft): string[] => [
  '"commands": [',
  ...entryLines(draft).map((line) => `  ${line}`),
  ']',
]

function freshText(draft: Draft): string {
  const options = Object.keys(draft.options).length > 0 ? [`"options": ${inline(draft.options)},`] : []
  const lines = [`"version": ${VERSION},`, ...options, ...commandsLines(draft)]
  return `{\n${lines.map((line) => `  ${line}\n`).join('')}}\n`
}

/** Before the closing bracket, and so after any comment on the last item. The parser's own edits move such comments. */
function withLines({ text, encoding }: Decoded, parent: Node, lines: string[]): string {
  const newline = /\r\n?|\n/.exec(text)?.[0] ?? '\n'
  const indentAt = (offset: number): string => {
    const start = Math.max(text.lastIndexOf('\n', offset), text.lastIndexOf('\r', offset)) + 1
    return /^[ \t]*/.exec(text.slice(start))?.[0] ?? ''
  }
  const close = parent.offset + parent.length - 1
  const last = parent.children?.at(-1)
  const lastEnd = last ? last.offset + last.length : parent.offset + 1
  const hasComma = jsonc.stripComments(text.slice(lastEnd, close)).includes(',')
  const outer = indentAt(parent.offset)
  const isBroken = last && /[\r\n]/.test(text.slice(parent.offset, last.offset))
  const indent = isBroken ? indentAt(last.offset) : outer + (outer.includes('\t') ? '\t' : '  ')
  const added = lines.map((line) => newline + indent + line).join('') + (hasComma ? ',' : '')
  const end = text.slice(0, close).trimEnd().length
  const lineEnd = text.slice(end, close).search(/[\r\n]/)
  const at = lineEnd < 0 ? close : end + lineEnd
  return [
    text.slice(0, lastEnd),
    last && !hasComma ? ',' : '',
    text.slice(lastEnd, at),
    encoding === 'legacy' ? escaped(added, /[\u0080-\uffff]/g) : added,
    lineEnd < 0 ? newline + outer : '',
    text.slice(at),
  ].join('')
}

function appended(source: Source, draft: Draft): Decoded {
  const { decoded, root } = source
  const list = jsonc.findNodeAtLocation(root, ['commands'])
  const text = withLines(decoded, list ?? root, list ? entryLines(draft) : commandsLines(draft))
  return { ...decoded, text }
}

/** Beside it and then over it, so that a full disk cannot cost what the user wrote. */
function replace(file: string, bytes: Buffer, mode: number): void {
  const path = realpathSync(file)
  const draft = `${path}.${randomUUID()}`
  accessSync(path, constants.W_OK)
  try {
    writeFileSync(draft, bytes, { flag: 'wx', mode: 0o600 })
    chmodSync(draft, mode)
    renameSync(draft, path)
  } finally {
    rmSync(draft, { force: true })
  }
}

function write(file: string, draft: Draft, mode: WriteMode, choices: string): string[] {
  if (draft.entries.length === 0) throw new Error('there is no entry to save')
  const found = statSync(file, { throwIfNoEntry: false })
  if (found && !found.isFile()) throw new Error('it is not a regular file')
  if (found && mode === 'create') throw new Error(`it exists; give ${choices}`)
  const old = found && mode === 'append' ? readText(file) : undefined
  const source = old?.text.trim() ? new Source(file, old) : undefined
  // They hold for the entries that are there too, which an append must not change.
  const unsaved = source ? differing(draft.options, configOf(source).options) : []
  const decoded: Decoded = source
    ? appended(source, draft)
    : { encoding: 'utf8', hasMark: false, ...old, text: freshText(draft) }
  const bytes = encode(decoded)
  if (bytes.length > MOST_BYTES) throw new Error(`it would be larger than ${MOST_BYTES / 2 ** 20} MiB`)
  // Nothing is written that could not be read.
  configOf(new Source(file, decoded))
  if (found) replace(file, bytes, found.mode)
  else writeFileSync(file, bytes, { flag: 'wx' })
  return unsaved.map(
    (key) => `the option ${key} (${inline(draft.options[key])}): an append keeps the file's options`,
  )
}

/** Gives what was left out. `choices` is how the user asks for the other modes. */
export function writeConfig(file: string, draft: Draft, mode: WriteMode, choices: string): string[] {
  try {
    return write(file, draft, mode, choices)
  } catch (error) {
    const reason = error instanceof ConfigError ? error.message : reasonOf(error)
    throw new ConfigError(`cannot save to "${printable(file)}": ${reason}`)
  }
}
