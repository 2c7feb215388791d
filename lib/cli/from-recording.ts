/** `--from`: opens the recording, and refuses the flags that only a running program can heed. */
import { DEFAULT_CAPTURE } from '../capture/settings.js'
import type { Recording } from '../recording/format.js'
import { openRecording, RecordingError } from '../recording/open.js'
import { firstPartOf } from '../recording/replay/cut.js'
import { Failure } from './failure.js'

export interface FromFlags {
  from: string[]
  /** Milliseconds. */
  duration?: number
}

const TARGETS = ['command', 'eval', 'pid', 'name']
const REACHES = 'it is for reaching a program'
const WAS_CHOSEN = 'give it to "ringtrace record"'

/** By the flag's name in Commander. */
const REFUSED: Record<string, string> = {
  via: REACHES,
  inject: REACHES,
  force: REACHES,
  require: WAS_CHOSEN,
  include: WAS_CHOSEN,
  overload: WAS_CHOSEN,
  budget: WAS_CHOSEN,
  flags: WAS_CHOSEN,
  inherit: WAS_CHOSEN,
  getters: WAS_CHOSEN,
  redact: WAS_CHOSEN,
  depth: WAS_CHOSEN,
  items: WAS_CHOSEN,
  bytes: WAS_CHOSEN,
  sample: 'its messages have been followed already',
  interval: 'it holds calls, and no samples',
  stack: 'use "ringtrace stack --from"',
  profile: 'use "ringtrace profile --from --per-thread"',
}

export const cannotApply = (flag: string, advice: string): Failure =>
  new Failure(`${flag} cannot apply to a recording; ${advice}`)

export function checkFlags(flags: Record<string, unknown>): void {
  if (TARGETS.some((name) => flags[name] !== undefined))
    throw new Failure('give one kind of target: a program to launch, running processes, or a recording')
  const defaults: Record<string, unknown> = { ...DEFAULT_CAPTURE }
  for (const [name, advice] of Object.entries(REFUSED)) {
    if (flags[name] !== undefined && flags[name] !== defaults[name]) throw cannotApply(`--${name}`, advice)
  }
  if (flags.defaultRedaction === false) throw cannotApply('--no-redact', WAS_CHOSEN)
}

function open(paths: string[]): Recording {
  try {
    return openRecording(paths)
  } catch (error) {
    throw error instanceof RecordingError ? new Failure(error.message) : error
  }
}

export function recordingOf(flags: FromFlags): Recording {
  checkFlags({ ...flags })
  const recording = open(flags.from)
  return flags.duration === undefined ? recording : firstPartOf(recording, flags.duration * 1e6)
}
