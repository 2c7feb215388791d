/** A recording as the target of a view. */
import type { StreamSink } from '../control/link.js'
import type { RecordedProcess, Recording } from '../recording/format.js'
import { RecordingError } from '../recording/open.js'
import type { Question } from '../recording/replay/judge.js'
import { EVERYTHING } from '../recording/replay/names.js'
import { hasValues, objectionTo } from '../recording/replay/needs.js'
import { endedThreads, type OpenCalls } from '../recording/replay/open-calls.js'
import { type ReplayedProcess, replayProcess } from '../recording/replay/snapshots.js'
import { replayEvents } from '../recording/replay/stream.js'
import type { Plan, Trace } from '../session/plan.js'
import { processName } from '../views/processes.js'
import { threadTitle } from '../views/text/process-names.js'
import { Failure } from './failure.js'
import { cannotApply, type FromFlags, recordingOf } from './from-recording.js'
import type { Reading, Target } from './target.js'

/** Of what reading finds to say. */
const MOST_WARNINGS = 20
/** Open calls that a warning names, on each thread. */
const MOST_NAMED = 5

function check({ traces, token, level }: Plan, { processes }: Recording): void {
  const isStream = traces.every(({ view }) => view === 'calls' || view === 'messages')
  // Calls are folded for one view, and the others would come out as zeros.
  if (!isStream && traces.some(({ view }) => view !== traces[0].view))
    throw new Failure('a recording is read for one view at a time')
  if (token !== undefined && !isStream)
    throw cannotApply('--token', 'with this view, use a guard such as "when $token == \'a\'"')
  if (token !== undefined && traces.some(({ view }) => view === 'calls') && !processes.every(hasValues))
    throw new Failure('this recording does not hold the tokens of calls\n"record --args" keeps them')
  if (level !== undefined && !traces.some(({ view }) => view === 'messages'))
    throw cannotApply('--level', 'with this view, give it to "ringtrace record"')
  for (const trace of traces) {
    const objection = processes.map((process) => objectionTo(trace, process)).find(Boolean)
    if (objection) throw new Failure(objection)
  }
}

function describeOpen(thread: number, { frames, suspended }: OpenCalls): string[] {
  const list = (names: string[], joint: string): string =>
    [...names.slice(0, MOST_NAMED), ...(names.length > MOST_NAMED ? ['…'] : [])].join(joint)
  const running = frames.map(({ module, name }) => `${module}:${name}`)
  const waiting = suspended.map(({ module, name, calls }) => `${module}:${name} (${calls})`)
  return [
    ...(running.length > 0 ? [`${threadTitle(thread)}, running: ${list(running, ' in ')}`] : []),
    ...(waiting.length > 0 ? [`${threadTitle(thread)}, suspended: ${list(waiting, ', ')}`] : []),
  ]
}

function deathOf({ end, notes }: RecordedProcess, { snapshot, open }: ReplayedProcess): string[] {
  if (end?.reason !== 'died') return []
  const ended = endedThreads(notes)
  const lines = [...open].flatMap(([thread, calls]) => (ended.has(thread) ? [] : describeOpen(thread, calls)))
  if (lines.length === 0) return []
  return [
    [`calls were still open when ${processName(snapshot)} died; "stack --from" lists all`, ...lines].join(
      '\n',
    ),
  ]
}

/** `isAll` says that no query was given, which here means all that was recorded. */
export function recordedTarget(flags: FromFlags, plan: Plan, isAll: boolean, sink?: StreamSink): Target {
  const recording = recordingOf(flags)
  const widened = (trace: Trace): Trace =>
    isAll && trace.query.module === '*'
      ? { ...trace, query: { ...EVERYTHING, within: trace.query.within } }
      : trace
  const traces = plan.traces.map(widened)
  check({ ...plan, traces }, recording)

  const found = new Set<string>()
  const warn = (text: string): void => {
    found.add(found.size < MOST_WARNINGS || found.has(text) ? text : 'more warnings were left out')
  }
  const question: Question = { traces, capture: plan.capture, warn }
  const { processes } = recording
  const replayed = processes.map((process) => replayProcess(process, question))
  const snapshots = replayed.map(({ snapshot }) => snapshot)
  const stop = new AbortController()
  const labels = new Map(processes.map((process, at) => [process, replayed[at].labels]))
  const streamed = sink && replayEvents(recording, question, { plan, labels, sink, signal: stop.signal })
  const ended = Promise.resolve(streamed).then(
    () => ({ code: 0 }),
    // Files are read as they are needed, so one can be found gone.
    (error) => Promise.reject(error instanceof RecordingError ? new Failure(error.message, 1) : error),
  )

  const read = async (): Promise<Reading> => ({
    snapshots,
    elapsedNs: Math.round(
      processes.reduce((last, { endNs }) => Math.max(last, endNs), 0) -
        processes.reduce((first, { startNs }) => Math.min(first, startNs), Number.POSITIVE_INFINITY),
    ),
    catalogue: replayed.flatMap(({ catalogue }) => catalogue),
    catalogueCut: false,
    warnings: [
      ...recording.warnings(),
      ...processes.flatMap((own, at) => deathOf(own, replayed[at])),
      ...found,
    ],
  })
  return {
    launched: false,
    // `--duration` has been measured on the recording's own clock.
    started: new Promise(() => {}),
    ended,
    peek: () => snapshots,
    read,
    async finish() {
      stop.abort()
      await ended
      return read()
    },
    close: () => stop.abort(),
  }
}
