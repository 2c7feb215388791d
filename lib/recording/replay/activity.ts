/** What a recording knows of the load of each process and thread. */
import { PAUSE_KINDS, type PauseKind } from '../../sources/gc/labels.js'
import { byProcess, type ProcessName } from '../../views/ps.js'
import { sumOf } from '../../views/report.js'
import type { End, EventsChunk, RecordedProcess, Recording } from '../format.js'
import { ThreadFold } from './fold.js'

export interface Activity {
  /** The self time of all recorded calls. */
  tracedNs: number
  calls: number
  gcPasses: number
  gcPauseNs: number
  sent: number
  received: number
}

export interface ThreadActivity extends Activity {
  thread: number
  name: string | null
}

/** Its figures are the sums of its threads'. */
export interface ProcessActivity extends ProcessName, Activity {
  host: string | null
  metadata: Record<string, string>
  elapsedNs: number
  /** Null if the recording does not say. */
  end: End | null
  threads: ThreadActivity[]
}

function activityOf(chunks: EventsChunk[]): Activity {
  const fold = new ThreadFold({ view: 'time', shows: () => true })
  let [sent, received] = [0, 0]
  for (const chunk of chunks) {
    const batch = chunk.read()
    fold.add(batch)
    for (const { fields } of batch.events) {
      if (fields.startsWith('"type":"send"')) sent++
      else if (fields.startsWith('"type":"receive"')) received++
    }
  }
  const taps = [...fold.taps.values()]
  const calls = taps.filter(({ label }) => label.view === 'time').map(({ figures }) => figures.row(0))
  const pauses = taps
    .filter(
      ({ label }) =>
        label.view === 'gc' && label.module === 'pause' && PAUSE_KINDS.includes(label.name as PauseKind),
    )
    .map(({ figures }) => figures.row(0))
  return {
    tracedNs: calls.reduce((sum, { selfNs }) => sum + Math.max(0, selfNs), 0),
    calls: sumOf(calls, 'calls'),
    gcPasses: sumOf(pauses, 'calls'),
    gcPauseNs: Math.round(
      pauses.reduce((sum, { histogram: held }) => sum + (held ? held.mean * held.weight : 0), 0),
    ),
    sent,
    received,
  }
}

function describeProcess({
  pid,
  about,
  notes,
  end,
  startNs,
  endNs,
  threads: chunks,
}: RecordedProcess): ProcessActivity {
  const names = new Map(notes.flatMap((note) => (note.type === 'thread' ? [[note.thread, note.name]] : [])))
  const threads = [...new Set([...chunks.keys(), ...names.keys()])]
    .map((thread) => ({ thread, name: names.get(thread) || null, ...activityOf(chunks.get(thread) ?? []) }))
    .sort((a, b) => b.tracedNs - a.tracedNs || a.thread - b.thread)
  return {
    pid,
    via: about?.via ?? null,
    name: about?.name ?? null,
    host: about?.host ?? null,
    metadata: about?.metadata ?? {},
    elapsedNs: Math.round(endNs - startNs),
    end: end ?? null,
    tracedNs: sumOf(threads, 'tracedNs'),
    calls: sumOf(threads, 'calls'),
    gcPasses: sumOf(threads, 'gcPasses'),
    gcPauseNs: sumOf(threads, 'gcPauseNs'),
    sent: sumOf(threads, 'sent'),
    received: sumOf(threads, 'received'),
    threads,
  }
}

/** Most time in traced calls first. */
export const activityIn = ({ processes }: Recording): ProcessActivity[] =>
  processes.map(describeProcess).sort((a, b) => b.tracedNs - a.tracedNs || byProcess(a, b))
