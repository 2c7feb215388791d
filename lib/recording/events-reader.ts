/** A recording as users read it: `readRecording`, and the collector's `load`. */
import { checkKeys, show } from '../session/options.js'
import type { ProcessDetails, ReaderOptions, RecordingReader } from './collector-types.js'
import type { RecordedProcess, Recording } from './format.js'
import { openRecording } from './open.js'
import { type TimelineEntry, type TimelineLoss, timeline } from './timeline.js'
import { EVENT_KINDS } from './timeline-events.js'
import { counted } from './warnings.js'

export const READ_OPTIONS = ['kinds', 'fromNs', 'toNs']

export function checkPaths(paths: unknown): string[] {
  const list: unknown[] = Array.isArray(paths) ? paths : [paths]
  if (list.length > 0 && list.every((path) => typeof path === 'string' && path !== ''))
    return list as string[]
  throw new TypeError(`expected paths to be a path, or a list of one or more; got ${show(paths)}`)
}

function checkTime(value: unknown, name: string): bigint | undefined {
  if (value === undefined || typeof value === 'bigint') return value
  if (Number.isFinite(value)) return BigInt(Math.ceil(value as number))
  throw new TypeError(
    `expected ${name} to be nanoseconds since 1970, as a number or a bigint; got ${show(value)}`,
  )
}

export function checkReadOptions({ kinds = EVENT_KINDS, fromNs, toNs }: ReaderOptions) {
  const wrong = Array.isArray(kinds) ? kinds.filter((kind) => !EVENT_KINDS.includes(kind)) : [kinds]
  if (wrong.length > 0) {
    throw new TypeError(`expected kinds to be a list of ${EVENT_KINDS.join(', ')}; got ${show(wrong[0])}`)
  }
  return { kinds: [...kinds], fromNs: checkTime(fromNs, 'fromNs'), toNs: checkTime(toNs, 'toNs') }
}

/** Frozen, since all the rows of a process share it. */
function detailsOf({ pid, about, notes, end, threads }: RecordedProcess): ProcessDetails {
  const names = new Map([...threads.keys()].map((thread) => [thread, '']))
  for (const note of notes) if (note.type === 'thread') names.set(note.thread, note.name)
  const { host = '', name = '', command = '', node = '', via, queries = [], metadata } = about ?? {}
  const { freeze } = Object
  return freeze({
    pid,
    host,
    name,
    command,
    node,
    via,
    queries: freeze([...queries]),
    metadata: freeze({ ...metadata }),
    threads: freeze([...names].sort(([a], [b]) => a - b).map(([thread, name]) => freeze({ thread, name }))),
    end: end?.reason,
  })
}

export interface OpenedEvents {
  recording: Recording
  details: Map<RecordedProcess, ProcessDetails>
  entries(): Iterable<TimelineEntry>
  warnings(): string[]
}

export function openEvents(paths: unknown, options: ReaderOptions): OpenedEvents {
  const { kinds, fromNs, toNs } = checkReadOptions(options)
  const recording = openRecording(checkPaths(paths))
  const fromOrigin = (time: bigint | undefined) =>
    time === undefined ? time : Number(time - recording.originNs)
  let loss: TimelineLoss | undefined
  return {
    recording,
    details: new Map(recording.processes.map((process) => [process, detailsOf(process)])),
    entries() {
      const entries = timeline(recording, { kinds, fromNs: fromOrigin(fromNs), toNs: fromOrigin(toNs) })
      loss = entries.loss
      return entries
    },
    warnings() {
      const warnings = recording.warnings()
      if (loss?.dropped)
        warnings.push(`the recording lacks ${counted(loss.dropped, 'event')} lost to overload`)
      if (loss?.untimed)
        warnings.push(`the recording lacks ${counted(loss.untimed, 'call')} sampled out or dropped`)
      if (loss?.malformed) warnings.push(`${counted(loss.malformed, 'malformed event')} left out`)
      return warnings
    },
  }
}

export class RecordingEvents implements RecordingReader {
  readonly processes: readonly ProcessDetails[]
  readonly #opened: OpenedEvents

  constructor(paths: unknown, options: ReaderOptions) {
    checkKeys(options, READ_OPTIONS)
    this.#opened = openEvents(paths, options)
    this.processes = [...this.#opened.details.values()]
  }

  warnings(): string[] {
    return this.#opened.warnings()
  }

  *[Symbol.iterator]() {
    const { recording, details, entries } = this.#opened
    for (const { event, atNs, process } of entries()) {
      yield {
        event,
        exactTimeNs: recording.originNs + BigInt(atNs),
        process: details.get(process) as ProcessDetails,
      }
    }
  }
}
