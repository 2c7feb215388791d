/** Configs in the API. It is loaded only when one is read or written. */
import { fileURLToPath } from 'node:url'
import { defined, isStep, isStream, timeText } from '../config/commands.js'
import type { Config, ConfigOptions } from '../config/format.js'
import { numbered, type SavedConfig } from '../config/history.js'
import { OPTION_KEYS } from '../config/keys.js'
import { checkHides, differing, readConfig, redactedBy } from '../config/read.js'
import { checkFlag, checkKeys, show } from '../session/options.js'
import { warn } from '../warn.js'
import { checkCallback } from './alarms.js'
import type { SessionHistory } from './history.js'
import type { Replayed, RunConfigOptions, SessionOptions, WriteConfigOptions } from './types.js'

function pathOf(file: unknown): string {
  if (file instanceof URL) return fileURLToPath(file)
  if (typeof file === 'string' && file !== '') return file
  throw new TypeError(`expected a config's path or file URL, got ${show(file)}`)
}

/** In the API, `redact` replaces the default list; in a config it adds to it. */
function asConfig(given: SessionOptions): ConfigOptions {
  const { duration, redact } = given
  const options = {
    ...given,
    duration: typeof duration === 'number' ? timeText(duration) : duration,
    defaultRedaction: redact && false,
  }
  return defined(
    Object.fromEntries(Object.entries(options).filter(([key]) => Object.hasOwn(OPTION_KEYS, key))),
  )
}

function run(history: SessionHistory, config: Config, { entries, onEvent }: RunConfigOptions): Replayed {
  const chosen = numbered(config.entries, entries, config.file)
  return history.run(chosen.map((entry) => ({ ...entry, live: { callback: onEvent } })))
}

/** For `startSession({ config })`: the trace session's options, and what to do once it has started. */
export function startFrom({ config: file, onEvent, ...given }: SessionOptions) {
  checkCallback(onEvent, 'onEvent')
  const config = readConfig(pathOf(file))
  const { include, defaultRedaction, ...own } = config.options
  const redact = own.redact || defaultRedaction === false ? redactedBy(config.options) : undefined
  const start = (history: SessionHistory): void => {
    const unheard = config.entries.filter(({ command }) => !onEvent && !isStep(command) && isStream(command))
    const entries = config.entries.filter((entry) => !unheard.includes(entry)).map(({ number }) => number)
    const passedOver = [
      ...(include
        ? [`the option include of ${config.file}: it is for a program that the command launches`]
        : []),
      ...unheard.map(({ label }) => `${label}: its events need the option onEvent`),
      ...run(history, config, { entries, onEvent }).passedOver,
    ]
    for (const text of passedOver) warn(`passed over ${text}`)
  }
  return { options: { ...own, redact, ...defined(given) }, start }
}

export function runConfig(
  history: SessionHistory,
  inForce: SessionOptions,
  file: unknown,
  options: RunConfigOptions,
): Replayed {
  checkKeys(options, ['entries', 'onEvent'])
  checkCallback(options.onEvent, 'onEvent')
  const config = readConfig(pathOf(file))
  const actual = asConfig(inForce)
  checkHides(config, actual)
  const { traces, passedOver } = run(history, config, options)
  const unused = differing(config.options, actual)
    .filter((key) => key !== 'redact')
    .map((key) => `the option ${key} of ${config.file}: the trace session has started`)
  return { traces, passedOver: [...unused, ...passedOver] }
}

export function writeConfig(
  history: SessionHistory,
  inForce: SessionOptions,
  file: unknown,
  options: WriteConfigOptions,
): SavedConfig {
  checkKeys(options, ['entries', 'append', 'overwrite'])
  const [append, overwrite] = [checkFlag(options.append, 'append'), checkFlag(options.overwrite, 'overwrite')]
  if (append && overwrite) throw new TypeError('give append or overwrite, not both')
  const { saved, omitted } = history.commands.save(pathOf(file), asConfig(inForce), {
    numbers: options.entries,
    mode: append ? 'append' : overwrite ? 'overwrite' : 'create',
    choices: 'the option append or overwrite',
  })
  return {
    saved,
    omitted: inForce.record ? [...omitted, 'the option record: a config names no folder'] : omitted,
  }
}
