/** Reads a config, and checks all of it before any of it is used. */
import { distance } from 'fastest-levenshtein'
import type { Node } from 'jsonc-parser'
import { checkCapture, DEFAULT_CAPTURE } from '../capture/settings.js'
import { printable } from '../printable.js'
import { parseGrouping, parseMessageQuery, parseQuery, type Query } from '../query/parse.js'
import { ALL_TRAFFIC } from '../query/traffic.js'
import { ARRIVALS_QUERY, gcTrace } from '../session/gc-trace.js'
import { commandText, isStep, pick, singles } from './commands.js'
import {
  type Config,
  type ConfigCommand,
  ConfigError,
  type ConfigOptions,
  MOST_COMMANDS,
  VERSION,
  type ViewEntry,
} from './format.js'
import { type Keys, OPTION_KEYS, REQUIRED, STEP_KEYS, shown, VIEW_KEYS } from './keys.js'
import { jsonc, readText, Source } from './source.js'

const TOP_KEYS = ['version', 'options', 'commands']
const COMMAND_KEYS = [...Object.values(VIEW_KEYS), ...Object.values(STEP_KEYS)].flatMap(Object.keys)
/** A config may come from anyone, so it cannot say what to run, reach or write. */
const LINE_ONLY = [
  'via',
  'eval',
  'require',
  'pid',
  'name',
  'inject',
  'out',
  'from',
  'target',
  'launch',
  'exec',
]

type Members = Map<string, { key: Node; value: Node }>

/** With ordinary prototypes, under which `__proto__` is still a key like any other. */
const plain = (node: Node): unknown => structuredClone(jsonc.getNodeValue(node))

function near(word: string, known: string[]): string | undefined {
  const gapTo = (other: string): number => distance(word.slice(0, 64).toLowerCase(), other.toLowerCase())
  const [best] = known.toSorted((a, b) => gapTo(a) - gapTo(b))
  return gapTo(best) <= (best.length > 4 ? 3 : 2) && gapTo(best) < word.length - 1 ? best : undefined
}

function adviceOn(word: string, known: string[]): string {
  const meant = near(word, known)
  return meant ? `did you mean "${meant}"?` : `expected one of ${known.join(', ')}`
}

function keyAdvice(key: string, known: string[]): string {
  if (LINE_ONLY.includes(key))
    return 'a config names no target, no command to run and no file; give those on the command line'
  if (Object.hasOwn(OPTION_KEYS, key)) return 'it belongs in "options"'
  const views = Object.entries(VIEW_KEYS).flatMap(([view, keys]) => (Object.hasOwn(keys, key) ? view : []))
  return views.length > 0 ? `it belongs in an entry of ${views.join(', ')}` : adviceOn(key, known)
}

function checkDuplicates(source: Source, node: Node): void {
  const seen = new Map<string, Node>()
  for (const child of node.children ?? []) {
    if (child.type === 'property') {
      const key = child.children?.[0].value
      const first = seen.get(key)
      if (first)
        source.fail(
          child,
          `the key ${shown(key)} is given twice, first on line ${source.lineOf(first)}; keep one`,
        )
      seen.set(key, child)
    }
    checkDuplicates(source, child)
  }
}

function membersOf(source: Source, node: Node, what: string): Members {
  if (node.type !== 'object') source.fail(node, `expected ${what} to be an object; got ${shown(plain(node))}`)
  return new Map(node.children?.map(({ children: [key, value] = [] }) => [key.value, { key, value }]))
}

function checkKnown(source: Source, members: Members, known: string[], where: string): void {
  for (const [name, { key }] of members) {
    if (!known.includes(name))
      source.fail(key, `unknown key ${shown(name)} in ${where}; ${keyAdvice(name, known)}`)
  }
}

function checkMembers(source: Source, members: Members, keys: Keys, where: string): void {
  checkKnown(source, members, Object.keys(keys), where)
  for (const [name, { value }] of members) source.at(value, () => keys[name](plain(value), name))
}

/** Before all else, since a newer version has keys that this one does not know. */
function checkVersion(source: Source, members: Members): void {
  const node = members.get('version')?.value
  if (!node) {
    checkKnown(source, members, TOP_KEYS, 'the config')
    source.fail(source.root, `the config has no version; add "version": ${VERSION}`)
  }
  if (node.value === VERSION) return
  source.fail(
    node,
    Number.isInteger(node.value) && node.value > VERSION
      ? `this config is of version ${node.value}, and this ringtrace reads up to version ${VERSION}; upgrade ringtrace`
      : `expected version to be the number ${VERSION}; got ${shown(plain(node))}`,
  )
}

function checkQueries(source: Source, node: Node, members: Members, entry: ViewEntry): void {
  const nodeOf = (key: string): Node => members.get(key)?.value ?? node
  const { view, within, match, by } = entry
  const parse = (text?: string): Query => {
    if (view === 'messages') return text === undefined ? ALL_TRAFFIC : parseMessageQuery(text)
    if (view === 'record') return parseMessageQuery(text ?? '*')
    return view === 'gc' && text === undefined ? ARRIVALS_QUERY : parseQuery(text ?? '*')
  }
  const outer = source.at(nodeOf('within'), () => {
    if (within === undefined) return undefined
    // Alone first, so that a caret points into what was written.
    const { spec, within: nested } = parseQuery(within)
    if (nested || spec?.some(([, , actions]) => actions.length > 0))
      throw new Error('the query of within can have patterns and a guard, but no action and no "within"')
    return parseQuery(`* within ${within}`).within
  })
  singles(entry).forEach(({ query: text }, at) => {
    const place = Array.isArray(entry.query) ? (nodeOf('query').children as Node[])[at] : nodeOf('query')
    const query = source.at(place, () => parse(text))
    if (outer && query.within) source.fail(place, 'give within either in the query or as a key, not both')
    if (match && query.spec?.some(([head, conditions]) => head !== '_' || conditions.length > 0))
      source.fail(place, 'give patterns and guards either in the query or as match, not both')
    const grouping = by === undefined ? undefined : source.at(nodeOf('by'), () => parseGrouping(by, query))
    if (view === 'gc')
      source.at(place, () => gcTrace({ ...query, within: outer ?? query.within }, grouping, {}))
  })
}

function commandOf(source: Source, node: Node): ConfigCommand {
  const members = membersOf(source, node, 'each of commands')
  const [kind, what, table] = members.has('do') ? ['do', 'step', STEP_KEYS] : ['view', 'view', VIEW_KEYS]
  const named = members.get(kind)?.value
  if (!named) {
    checkKnown(source, members, [...new Set(COMMAND_KEYS)], 'an entry')
    source.fail(node, 'an entry needs "view", as in { "view": "count" }, or "do", as in { "do": "pause" }')
  }
  const name = named.value
  const [, keys] = Object.entries<Keys>(table).find(([known]) => known === name) ?? []
  if (!keys)
    source.fail(named, `unknown ${what} ${shown(plain(named))}; ${adviceOn(`${name}`, Object.keys(table))}`)
  checkMembers(source, members, keys, `an entry of ${name}`)
  const missing = REQUIRED[name]?.find((key) => !members.has(key))
  if (missing) source.fail(node, `an entry of ${name} needs "${missing}"`)
  const command = plain(node) as ConfigCommand
  if (!isStep(command)) checkQueries(source, node, members, command)
  else if (!members.has('view') && ['by', 'within', 'match'].some((key) => members.has(key)))
    source.fail(node, `an entry of ${name} needs "view" to go by more than the query`)
  // In an order that reads well, whatever that of the file.
  return pick(command, Object.keys(keys) as never[]) as ConfigCommand
}

/** The whole list of names that these options hide. */
export const redactedBy = ({ redact = [], defaultRedaction = true }: ConfigOptions): string[] => [
  ...new Set([...(defaultRedaction ? DEFAULT_CAPTURE.redact : []), ...redact]),
]

/** What differs between the options of a config and those that are in force. */
export function differing(wanted: ConfigOptions, actual: ConfigOptions): Array<keyof ConfigOptions> {
  const keys = Object.keys(wanted) as Array<keyof ConfigOptions>
  return keys.filter((key) => JSON.stringify(wanted[key]) !== JSON.stringify(actual[key]))
}

/** Other options can be passed over by a trace session that has started; this one would show what must be hidden. */
export function checkHides({ file, options }: Config, actual: ConfigOptions): void {
  const shown = options.redact?.filter((name) => !redactedBy(actual).includes(name)) ?? []
  if (shown.length === 0) return
  throw new ConfigError(
    printable(
      `${file} redacts ${shown.join(', ')}, and this trace session does not; start one with the config`,
    ),
  )
}

export function configOf(source: Source): Config {
  const members = membersOf(source, source.root, 'a config')
  checkVersion(source, members)
  checkDuplicates(source, source.root)
  checkKnown(source, members, TOP_KEYS, 'the config')
  const [given, list] = [members.get('options')?.value, members.get('commands')?.value]
  if (given) checkMembers(source, membersOf(source, given, 'options'), OPTION_KEYS, 'options')
  const options = (given ? plain(given) : {}) as ConfigOptions
  if (given) source.at(given, () => checkCapture({ redact: redactedBy(options) }))
  if (list && list.type !== 'array')
    source.fail(list, `expected commands to be a list; got ${shown(plain(list))}`)
  const nodes = list?.children ?? []
  if (nodes.length > MOST_COMMANDS)
    source.fail(nodes[MOST_COMMANDS], `a config holds at most ${MOST_COMMANDS} entries`)
  const entries = nodes.map((node, at) => {
    const command = commandOf(source, node)
    const label = printable(`${source.file}:${source.lineOf(node)} (${commandText(command)})`)
    return { number: at + 1, label, command }
  })
  return { file: source.file, options, entries }
}

export const readConfig = (file: string): Config => configOf(new Source(file, readText(file)))
