/** Gives a recording's events to the sink of `calls` or `messages`, as the links to its processes would have. */
import { setImmediate as turn } from 'node:timers/promises'
import type { StreamSink } from '../../control/link.js'
import type { StreamEvent } from '../../session/events.js'
import type { Plan } from '../../session/plan.js'
import type { Label } from '../../session/snapshot.js'
import type { RecordedProcess, Recording } from '../format.js'
import { type EventKind, timeline } from '../timeline.js'
import { Origin } from '../timeline-entry.js'
import { placeOf } from './captured-calls.js'
import { Judge, type Question } from './judge.js'
import { Names } from './names.js'
import { hasContents, hasValues } from './needs.js'
import { type ShownEvent, ShownEvents } from './shown-events.js'

/** Events between turns of the event loop, in which the output is written and a limit is noticed. */
const TURN_EVENTS = 512
/** It reads as an ellipsis. JSON leaves the field out. */
const NOT_RECORDED = { $type: 'more', count: true }

export interface StreamOptions {
  plan: Plan
  /** Each process's functions. */
  labels: Map<RecordedProcess, Label[]>
  sink: StreamSink
  signal: AbortSignal
}

/** The sink pairs receives with the sends that it is shown. */
const unpaired = (event: ShownEvent): ShownEvent =>
  event.type === 'receive'
    ? ({ ...event, paired: undefined, queueNs: undefined } as unknown as ShownEvent)
    : event

function forText(event: ShownEvent): StreamEvent {
  if (event.type === 'call') event.args ??= [NOT_RECORDED]
  else if (event.type === 'return' && event.value === undefined) event.value = NOT_RECORDED
  else if (event.type === 'throw' && event.error === undefined) event.error = NOT_RECORDED
  return event as StreamEvent
}

function warnOfLacks({ processes }: Recording, { traces, warn }: Question): void {
  if (traces.some(({ view }) => view === 'calls') && !processes.every(hasValues))
    warn('this recording holds no arguments or results; "record --args" keeps them')
  if (traces.some(({ contents }) => contents) && !processes.every(hasContents))
    warn('this recording does not hold the contents of messages; "record --contents" keeps them')
}

function timelineFor(recording: Recording, { traces }: Question) {
  const onCalls = traces.filter(({ view }) => view === 'calls')
  const kinds: EventKind[] = onCalls.length > 0 ? ['calls'] : []
  if (onCalls.length < traces.length) kinds.push('messages', 'marks')
  const names = recording.processes.map((process) => new Names(process))
  const isNamed = (label: Label): boolean =>
    onCalls.some(({ query }) => names.some((own) => own.names(query, label)))
  // The depth of a recorded event counts all recorded calls, so all must be seen to tell its depth among the shown.
  const hasEvents = recording.processes.some(({ about }) =>
    about?.plan.traces.some(({ view }) => view === 'calls'),
  )
  return timeline(recording, { kinds, label: hasEvents ? undefined : isNamed })
}

export async function replayEvents(
  recording: Recording,
  question: Question,
  options: StreamOptions,
): Promise<void> {
  const { plan, labels, sink, signal } = options
  const origin = new Origin(recording.originNs)
  const threads = new Map<RecordedProcess, Map<number, ShownEvents>>()
  for (const process of recording.processes) {
    const byPlace = new Map(labels.get(process)?.map((label) => [placeOf(label), label]))
    const show = (shown: ShownEvent, atNs: number): void => {
      const event = unpaired(shown)
      // Last, and with more digits than a number holds.
      const fields = JSON.stringify({ ...event, timeNs: undefined }).slice(0, -1)
      sink.take(forText(event), `${fields},"timeNs":${origin.digits(atNs)}}`, process.about?.via)
    }
    const own = [...process.threads.keys()].map((thread) => {
      const judge = new Judge(question, process, thread)
      judge.findOuterCalls()
      return [thread, new ShownEvents(judge, plan, byPlace, show)] as const
    })
    threads.set(process, new Map(own))
  }
  warnOfLacks(recording, question)

  const entries = timelineFor(recording, question)
  let count = 0
  for (const entry of entries) {
    threads.get(entry.process)?.get(entry.thread)?.take(entry)
    if (++count % TURN_EVENTS !== 0) continue
    await (sink.backlog() ?? turn())
    if (signal.aborted) break
  }
  const { dropped, malformed, untimed } = entries.loss
  if (dropped > 0) sink.take({ type: 'dropped', events: dropped }, '')
  if (malformed > 0) question.warn(`${malformed} of the recorded events make no sense, and were left out`)
  if (untimed > 0 && !recording.processes.every(hasValues))
    question.warn(`${untimed} calls were sampled out or dropped as they were recorded, and have no events`)
}
