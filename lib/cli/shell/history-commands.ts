/** The commands that list, repeat, save and load set-ups. */
import { homedir } from 'node:os'
import { Option } from 'commander'
import { commandText, entryCount } from '../../config/commands.js'
import { MOST_COMMANDS } from '../../config/format.js'
import { numbered } from '../../config/history.js'
import { printable } from '../../printable.js'
import { align } from '../../views/text/table.js'
import { Failure } from '../failure.js'
import type { ShellCommand } from './commands.js'
import { runEntries } from './entries.js'

const ENTRIES = new Option('--entries <list>', 'only these entries, such as 1,3-5')
const APPEND = new Option('--append', 'add to the file, and keep its comments and options')
const OVERWRITE = new Option('--overwrite', 'replace the file')

function parseNumbers(text: string): number[] {
  const numbers: number[] = []
  for (const piece of text.split(/[\s,]+/)) {
    const [, from, to = from] = /^(\d{1,15})(?:-(\d{1,15}))?$/.exec(piece) ?? []
    const length = Number(to) - Number(from) + 1
    if (!(length > 0)) throw new Failure(`expected the numbers of entries, such as 1,3-5; got "${text}"`)
    if (numbers.length + length > MOST_COMMANDS) throw new Failure(`give at most ${MOST_COMMANDS} entries`)
    numbers.push(...Array.from({ length }, (_, at) => Number(from) + at))
  }
  return numbers
}

/** The file runs to the first flag, so it needs no quotes; it may have them. */
function readFileLine(text: string, options: Option[]) {
  const [, quote, quoted, rest = text] = /^(['"])(.*?)\1(.*)$/.exec(text) ?? []
  const [bare, ...given] = rest.split(/(?:^|\s+)(?=--[a-z])/).map((piece) => piece.trim())
  if (bare.startsWith('--') || (quote ? quoted : bare) === '')
    throw new Failure('expected a file, before any flag')
  if (quote && bare !== '') throw new Failure(`unexpected "${bare}"`)
  const flags = new Map<Option, string>()
  for (const piece of given) {
    const [flag] = piece.split(/[\s=]/, 1)
    const value = piece.slice(flag.length + 1).trim()
    const option = options.find(({ long }) => long === flag)
    if (!option)
      throw new Failure(`unknown option "${flag}"; expected ${options.map(({ long }) => long).join(', ')}`)
    if (value !== '' && !option.required) throw new Failure(`unexpected "${value}"`)
    flags.set(option, value)
  }
  const list = flags.get(ENTRIES)
  return {
    file: quote ? quoted : bare.replace(/^~(?=\/)/, homedir),
    numbers: list === undefined ? undefined : parseNumbers(list),
    flags,
  }
}

export const HISTORY_COMMANDS: ShellCommand[] = [
  {
    name: 'history',
    summary: "this shell's commands so far, with their numbers",
    run({ history, screen }) {
      const rows = history
        .chosen()
        .map(({ number, command }) => [String(number), printable(commandText(command))])
      screen.print(`${align(rows, (column) => column === 1).join('\n') || 'the history is empty'}\n`)
    },
  },
  {
    name: 'rerun',
    takes: 'ENTRIES',
    summary: 'run these entries of the history again, such as 1,3-5',
    run(context, text) {
      const chosen = context.history.chosen(parseNumbers(text))
      return runEntries(
        context,
        chosen.map(({ number, command }) => ({ label: `entry ${number}`, command })),
      )
    },
  },
  {
    name: 'save',
    takes: 'FILE',
    summary: 'write the history, or some of it, as a config',
    options: [ENTRIES, APPEND, OVERWRITE],
    run({ history, options, screen }, text) {
      const { file, numbers, flags } = readFileLine(text, [ENTRIES, APPEND, OVERWRITE])
      if (flags.has(APPEND) && flags.has(OVERWRITE))
        throw new Failure('give --append or --overwrite, not both')
      const mode = flags.has(APPEND) ? 'append' : flags.has(OVERWRITE) ? 'overwrite' : 'create'
      const { saved, omitted } = history.save(file, options, {
        numbers,
        mode,
        choices: '--append or --overwrite',
      })
      screen.print(`saved ${entryCount(saved)} to ${printable(file)}\n`)
      for (const part of omitted) screen.notice(`saved without ${part}`)
    },
  },
  {
    name: 'load',
    takes: 'FILE',
    summary: 'run a config, or some of its entries',
    options: [ENTRIES],
    run(context, text) {
      const { file, numbers } = readFileLine(text, [ENTRIES])
      const {
        checkHides,
        differing,
        readConfig,
      }: typeof import('../../config/read.js') = require('../../config/read.js')
      const config = readConfig(file)
      const entries = numbered(config.entries, numbers, file)
      checkHides(config, context.options)
      for (const key of differing(config.options, { overload: 'sample', ...context.options })) {
        if (key !== 'redact')
          context.screen.notice(`passed over the option ${key} of ${file}: the shell has started`)
      }
      return runEntries(context, entries)
    },
  },
]
