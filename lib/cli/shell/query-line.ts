/** Reads what follows a view's name: a query as it is typed, with no shell quoting, and flags. */
import { Command, Option } from 'commander'
import type { SingleEntry } from '../../config/commands.js'
import type { View } from '../../session/plan.js'
import { entryOfFlags } from '../config-flags.js'
import { typedFlags } from '../config-options.js'
import { Failure } from '../failure.js'
import { name } from '../flags.js'
import type { PlanFlags } from '../plan.js'
import type { ViewCommand } from '../views.js'

/** A trace session has one set of them, so they are flags of the shell itself. */
export const CAPTURE_BOUNDS = ['--depth', '--items', '--bytes']
/** A query keeps one sum of figures, which tells no threads or processes apart. */
const NOT_PER_QUERY = ['--per-thread', '--per-process', ...CAPTURE_BOUNDS]
/** Their values are in the query language, and so run to the next flag. */
const EXPRESSIONS = ['--by', '--within']
/** Strings come first, so that no flag is found inside one. */
const STRING_OR_FLAG = /'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|(?<=^|\s)(--[a-z][a-z-]*)(?:=|(?=\s|$))/g

export interface QueryFlags extends PlanFlags {
  force?: boolean
}

export function optionsOf(view: ViewCommand): Option[] {
  return [
    ...view.options.filter(({ long }) => !NOT_PER_QUERY.includes(long as string)),
    new Option('--within <query>', 'only calls made during a call that this query matches').argParser(name),
    new Option('--json', 'write JSON in place of text'),
  ]
}

export function readQueryLine(view: ViewCommand, text: string): { query?: string; flags: QueryFlags } {
  const options = optionsOf(view)
  const found = [...text.matchAll(STRING_OR_FLAG)].filter(([, flag]) => flag)
  const loose = [text.slice(0, found[0]?.index).trim()]
  const args = found.map(({ 0: whole, 1: flag, index }, at) => {
    const rest = text.slice(index + whole.length, found[at + 1]?.index).trim()
    if (!options.find(({ long }) => long === flag)?.required) {
      loose.push(rest)
      return flag
    }
    if (rest === '') throw new Failure(`${flag} needs a value`)
    const [value] = EXPRESSIONS.includes(flag) ? [rest] : rest.split(/\s/, 1)
    loose.push(rest.slice(value.length).trim())
    return `${flag}=${value}`
  })

  const parser = new Command()
    .helpOption(false)
    .exitOverride(({ message }) => {
      throw new Failure(`${message.replace(/^error: /, '')}\n"help ${view.name}" lists its flags`)
    })
    .configureOutput({ outputError() {} })
  for (const option of options) parser.addOption(option)
  const flags = typedFlags<QueryFlags>(parser.parse(args, { from: 'user' }))

  const [query, extra] = loose.filter((piece) => piece !== '')
  if (extra !== undefined) throw new Failure(`unexpected "${extra}"; a line takes one query`)
  return { query, flags }
}

export function entryOfLine(view: ViewCommand, text: string): SingleEntry {
  const { query, flags } = readQueryLine(view, text)
  return entryOfFlags(view.arms as View, query === undefined ? [] : [query], flags) as SingleEntry
}
