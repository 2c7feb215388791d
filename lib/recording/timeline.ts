/**
 * All the events of a recording, in one order.
 *
 * It reads the recording twice. Beside a few numbers for each chunk, it holds one chunk for each thread that is running
 * at the time reached, the calls that are open then, and the bounded tables of its parts: see MAX_STRAGGLERS here.
 */
import type { Label } from '../session/snapshot.js'
import type { RecordedProcess, Recording } from './format.js'
import { ClockSurvey } from './timeline-clocks.js'
import { type Entry, Origin, type TimelineEntry } from './timeline-entry.js'
import { EVENT_KINDS, type EventKind } from './timeline-events.js'
import { Heap } from './timeline-heap.js'
import { Pairing } from './timeline-pairing.js'
import { ThreadEvents, type TimelineLoss } from './timeline-thread.js'

export type { TimelineEntry } from './timeline-entry.js'
export type { EventKind, GcEvent, RecordedCallEvent, RecordedEvent } from './timeline-events.js'
export type { TimelineLoss } from './timeline-thread.js'

export interface TimelineOptions {
  /** The default is all. */
  kinds?: readonly EventKind[]
  /** Which functions' calls to give. The `depth` and `call` of events made from spans count only these. */
  label?: (label: Label) => boolean
  /** From the recording's origin: the first time to give, and the first not to. */
  fromNs?: number
  toNs?: number
}

export interface Timeline extends Generator<TimelineEntry, void, undefined> {
  /** It is complete once the generator has ended. */
  readonly loss: TimelineLoss
}

/** Calls that began before their chunk did, held at once. Threads share it, but each has at least the least. */
const MAX_STRAGGLERS = 100_000
const LEAST_STRAGGLERS = 500

/** A thread in the merge. Until its turn first comes it has no entry, and holds no chunk. */
interface Cursor {
  events: ThreadEvents
  rank: number
  atNs: number
  entry: Entry | undefined
}

export function timeline(recording: Recording, options: TimelineOptions = {}): Timeline {
  const loss = { malformed: 0, dropped: 0, untimed: 0 }
  return Object.assign(entries(recording, options, loss), { loss })
}

function* entries(recording: Recording, options: TimelineOptions, loss: TimelineLoss) {
  const { fromNs = Number.NEGATIVE_INFINITY, toNs = Number.POSITIVE_INFINITY, kinds = EVENT_KINDS } = options
  let next = merge(survey(recording, options, loss))
  if (kinds.includes('messages')) {
    const pairing = new Pairing(next)
    next = () => pairing.next()
  }
  for (let entry = next(); entry !== undefined && entry.atNs < toNs; entry = next()) {
    if (entry.atNs >= fromNs) yield entry as TimelineEntry
  }
}

/** A number for each process, the same for those of one host. One whose `about` is lost joins the first. */
function machinesOf(processes: RecordedProcess[]): number[] {
  const machines = new Map<string, number>()
  return processes.map(({ about }) => {
    if (about === undefined) return 0
    const name = JSON.stringify([about.host, about.via])
    if (!machines.has(name)) machines.set(name, machines.size)
    return machines.get(name) as number
  })
}

/** The first pass. */
function survey(
  { processes, originNs }: Recording,
  options: TimelineOptions,
  loss: TimelineLoss,
): ThreadEvents[] {
  const origin = new Origin(originNs)
  const machines = machinesOf(processes)
  const threadCount = processes.reduce((sum, { threads }) => sum + threads.size, 0)
  const room = Math.max(LEAST_STRAGGLERS, MAX_STRAGGLERS / threadCount)
  const selection = {
    kinds: new Set(options.kinds ?? EVENT_KINDS),
    wants: options.label ?? (() => true),
    // The first pass has yet to find what several processes' times must be corrected by.
    fromNs: (processes.length === 1 ? options.fromNs : undefined) ?? Number.NEGATIVE_INFINITY,
  }
  // Stamps are made from pids, so where a pid comes twice, a message could be paired across runs.
  const uses = new Map<string, number>()
  const pids = processes.map(({ pid }, index) => `${machines[index]} ${pid}`)
  for (const pid of pids) uses.set(pid, (uses.get(pid) ?? 0) + 1)

  const clocks = new ClockSurvey()
  const threads = processes.flatMap((process, index) =>
    [...process.threads].map(([thread, chunks]) => {
      const lane = { process, thread, origin, machine: machines[index] }
      return new ThreadEvents(lane, chunks, selection, loss, room, (batch, anchorNs) => {
        if (processes.length > 1 && uses.get(pids[index]) === 1) clocks.take(batch, anchorNs, lane)
      })
    }),
  )
  const offsets = clocks.offsets(processes)
  for (const events of threads) events.offsetNs = offsets.get(events.lane.process) ?? 0
  return threads
}

function merge(threads: ThreadEvents[]): () => Entry | undefined {
  const cursors = new Heap<Cursor>((a, b) => (a.atNs === b.atNs ? a.rank < b.rank : a.atNs < b.atNs))
  for (const [rank, events] of threads.entries())
    cursors.push({ events, rank, atNs: events.firstNs, entry: undefined })
  return () => {
    for (let cursor = cursors.top; cursor !== undefined; cursor = cursors.top) {
      const { entry } = cursor
      cursor.entry = cursor.events.next()
      if (cursor.entry === undefined) cursors.removeTop()
      else {
        cursor.atNs = cursor.entry.atNs
        cursors.sinkTop()
      }
      if (entry !== undefined) return entry
    }
    return undefined
  }
}
