import { show } from '../session/options.js'
import { commandText } from './commands.js'
import { type ConfigCommand, ConfigError, type ConfigOptions, MOST_COMMANDS } from './format.js'
import type { WriteMode } from './write.js'

/** A command that a trace session was given. */
export interface HistoryEntry {
  /** From 1. An entry keeps its number when older ones go. */
  number: number
  /** As a config would have it. */
  command: ConfigCommand
  /** The part of it that a config cannot hold, such as a callback. It is saved without that. */
  omitted?: string
  /** Why it cannot be saved at all. */
  unsavable?: string
}

export interface SavedConfig {
  /** How many entries were written. */
  saved: number
  /** Each thing that was left out, and why. */
  omitted: string[]
}

/** The entries of these numbers, in the order asked for; or all. */
export function numbered<Entry extends { number: number }>(
  entries: Entry[],
  numbers: number | readonly number[] | undefined,
  where: string,
): Entry[] {
  if (numbers === undefined) return [...entries]
  const [first, last] = [entries[0]?.number, entries.at(-1)?.number]
  return [numbers].flat().map((number) => {
    const entry = Number.isInteger(number) ? entries[number - first] : undefined
    if (entry) return entry
    const range = last === undefined ? 'it is empty' : `it has ${first} to ${last}`
    throw new RangeError(`${where} has no entry ${show(number)}; ${range}`)
  })
}

/** The last MOST_COMMANDS commands of a trace session. `Live` is what else it takes to run one again. */
export class CommandHistory<Live = never> {
  readonly #entries: Array<HistoryEntry & { live?: Live }> = []
  #count = 0

  add(entry: Omit<HistoryEntry, 'number'> & { live?: Live }): void {
    this.#entries.push({ number: ++this.#count, ...entry })
    if (this.#entries.length > MOST_COMMANDS) this.#entries.shift()
  }

  chosen(numbers?: number | readonly number[]): Array<HistoryEntry & { live?: Live }> {
    return numbered(this.#entries, numbers, 'the history')
  }

  save(
    file: string,
    options: ConfigOptions,
    how: { numbers?: number | readonly number[]; mode: WriteMode; choices: string },
  ): SavedConfig {
    const chosen = this.chosen(how.numbers)
    const nameOf = ({ number, command }: HistoryEntry): string => `entry ${number} (${commandText(command)})`
    const refused = chosen.flatMap((entry) =>
      entry.unsavable ? `${nameOf(entry)} cannot be saved: ${entry.unsavable}` : [],
    )
    if (refused.length > 0)
      throw new ConfigError([...refused, 'nothing was written; choose the other entries'].join('\n'))
    const gone = how.numbers === undefined ? this.#count - chosen.length : 0
    const lost = gone > 0 ? [`entries 1 to ${gone}: a history keeps only its last ${MOST_COMMANDS}`] : []
    const entries = chosen.map(({ command, omitted }, at) => {
      const missing = [...(at === 0 ? lost : []), ...(omitted ? [omitted] : [])]
      return { command, remark: missing.length > 0 ? `Saved without ${missing.join(', and ')}.` : undefined }
    })
    const { writeConfig }: typeof import('./write.js') = require('./write.js')
    const unsaved = writeConfig(file, { options, entries }, how.mode, how.choices)
    const parts = chosen.flatMap((entry) => (entry.omitted ? `${entry.omitted}, of ${nameOf(entry)}` : []))
    return { saved: chosen.length, omitted: [...lost, ...parts, ...unsaved] }
  }
}
