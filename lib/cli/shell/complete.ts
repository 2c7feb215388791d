import { printable } from '../../printable.js'
import { COMMANDS } from './commands.js'

const MOST_SHOWN = 200
/** Names that the query language takes without quotes. */
const BARE = /^(?:[^\s/('"]|(?<=\b[gs]et) )+$/

export interface Known {
  /** The names of each module's functions. */
  names(): Map<string, string[]>
  ids: number[]
}

/** Each way to name a module by the end of its path. */
const suffixesOf = (module: string): string[] =>
  module.split('/').map((_, at, parts) => parts.slice(at).join('/'))

function completeQuery(word: string, names: Map<string, string[]>): string[] {
  const colon = word.indexOf(':')
  if (colon < 0) {
    const modules = [...names.keys()].map((module) => (word ? suffixesOf(module) : [module]))
    return modules
      .flatMap((forms) => forms.find((form) => form.startsWith(word)) ?? [])
      .map((form) => `${form}:`)
  }
  const [typed, start] = [word.slice(0, colon), word.slice(colon + 1)]
  const isNamed = (module: string): boolean =>
    typed === '*' || suffixesOf(module).includes(typed) || module.startsWith(`${typed}/`)
  return [...names]
    .flatMap(([module, functions]) => (isNamed(module) ? functions : []))
    .flatMap((name) => (start ? [name, name.slice(name.lastIndexOf('.') + 1)] : [name]))
    .map((name) => `${typed}:${BARE.test(name) ? name : `'${name.replace(/['\\]/g, '\\$&')}'`}`)
}

function candidates(before: string[], word: string, known: Known): string[] {
  if (before.length === 0) return COMMANDS.map(({ name }) => `${name} `)
  const command = COMMANDS.find(({ name }) => name === before[0])
  if (word.startsWith('-')) return command?.options?.map(({ long }) => `${long} `) ?? []
  if (command?.takes === 'COMMAND') return COMMANDS.map(({ name }) => name)
  if (command?.takes === 'ID') return known.ids.map(String)
  const startsQuery =
    before.length === 1 || word.includes(':') || /^(--)?within$/.test(before.at(-1) as string)
  return command?.takes === 'QUERY' && startsQuery ? completeQuery(word, known.names()) : []
}

/** As readline wants it: the completions of the line's last word, and that word. */
export function complete(line: string, known: Known): [string[], string] {
  const before = line.trimStart().split(/\s+/)
  const word = before.pop() as string
  const fits = (text: string): boolean => text.startsWith(word) && printable(text) === text
  const all = [...new Set(candidates(before, word, known))].filter(fits).sort()
  // With the first and the last, the list still has the common prefix that readline fills in.
  return [all.length > MOST_SHOWN ? [...all.slice(0, MOST_SHOWN - 1), ...all.slice(-1)] : all, word]
}
