/** Turns a recorded process into the snapshot that it would have given of other traces. */
import type { Label, Row } from '../../session/snapshot.js'
import type { RootedCatalogue } from '../../views/functions.js'
import type { ProcessSnapshot } from '../../views/processes.js'
import type { RecordedProcess } from '../format.js'
import { type FoldedTap, ThreadFold } from './fold.js'
import { GuardedFold } from './guarded-fold.js'
import { Judge, type Question } from './judge.js'
import { withMarks } from './marks.js'
import { Names } from './names.js'
import { needsMarks, tellsCallsApart } from './needs.js'
import { type OpenCalls, openCalls } from './open-calls.js'
import { Slicer } from './slices.js'

export interface ReplayedProcess {
  snapshot: ProcessSnapshot
  catalogue: RootedCatalogue
  /** By thread. */
  open: Map<number, OpenCalls>
  /** The functions that were called. */
  labels: Label[]
}

/** Whether the queries take all of a function's calls on this thread, none, or some. */
function shareOf(judge: Judge, label: Label): 'all' | 'none' | 'some' {
  const views = judge.question.traces.map(({ view }) => view)
  if (views.includes('gc')) return label.view === 'gc' ? 'all' : 'none'
  if (label.view !== 'time' || views.includes('calls') || views.includes('messages')) return 'none'
  const traces = judge.tracesNaming(label)
  if (traces.some(tellsCallsApart)) return 'some'
  const { params = [] } = label
  const [match] = judge.candidates(judge.rules(traces, params), { timeNs: 0 }, params.length)
  return match && !match.rule.clause.silent ? 'all' : 'none'
}

function foldThread(judge: Judge): { fold: ThreadFold; rows: Row[] } {
  const { view = 'count', recursive } = judge.question.traces[0] ?? {}
  const fold = new ThreadFold({ view, recursive, shows: (label) => shareOf(judge, label) === 'all' })
  const shown = () => [...fold.taps.values()].flatMap((tap) => (tap.isShown ? tap.figures : []))
  const slicer = judge.question.slicing && new Slicer(judge.question.slicing, judge.thread, shown)
  for (const chunk of judge.chunks) {
    if (slicer) slicer.split(chunk.read(), chunk.anchorNs, (run) => fold.add(run))
    else fold.add(chunk.read())
  }
  slicer?.flush()
  const taps = [...fold.taps.values()]
  const picked = new Set(taps.filter(({ isShown, label }) => !isShown && shareOf(judge, label) === 'some'))
  for (const { label, figures } of picked) {
    if (figures.dropped > 0)
      judge.question.warn(
        `${figures.dropped} calls of ${label.module}:${label.name} were dropped, and cannot be tested`,
      )
  }
  const figures = [...(picked.size > 0 ? new GuardedFold(judge, fold, picked).run() : []), ...shown()]
  return { fold, rows: figures.map((own) => own.row(judge.thread)) }
}

export function replayProcess(recorded: RecordedProcess, question: Question): ReplayedProcess {
  const process = question.traces.some((trace) => needsMarks(trace, recorded))
    ? withMarks(recorded)
    : recorded
  const { about, pid, notes, startNs, endNs } = process
  const rows: Row[] = []
  const called = new Map<string, FoldedTap>()
  const open = new Map<number, OpenCalls>()
  for (const thread of process.threads.keys()) {
    const folded = foldThread(new Judge(question, process, thread))
    for (const row of folded.rows) rows.push(row)
    open.set(thread, openCalls(folded.fold))
    for (const tap of folded.fold.taps.values()) {
      const { view, module, name, line, column } = tap.label
      if (view === 'time') called.set(JSON.stringify([module, name, line, column]), tap)
    }
  }
  const names = new Names(process)
  const taps = [...called.values()]
  const onFunctions = question.traces.filter(({ view }) => view !== 'messages' && view !== 'gc')
  const isGc = question.traces[0]?.view === 'gc'
  const ids = question.traces.map(({ id }) => id)
  const snapshot: ProcessSnapshot = {
    pid,
    via: about?.via,
    name: about?.name,
    elapsedNs: Math.round(Math.max(0, endNs - startNs)),
    clock: about?.clock ?? 'monotonic',
    overloaded: false,
    pendingThreads: [],
    rows,
    notes: [
      ...notes.flatMap((note) => {
        if (note.type === 'matched') return isGc && note.view === 'gc' ? { ...note, traces: ids } : []
        return note.type === 'matchedOuter' ? [] : note
      }),
      ...names.notes(onFunctions, taps),
    ],
  }
  return { snapshot, catalogue: names.catalogue(taps), open, labels: taps.map(({ label }) => label) }
}
