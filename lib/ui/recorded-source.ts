/** Feeds the cards from a recording, each all at once. */
import type { RecordedProcess, Recording } from '../recording/format.js'
import type { Question } from '../recording/replay/judge.js'
import { objectionTo } from '../recording/replay/needs.js'
import type { Slicing } from '../recording/replay/slices.js'
import { replayProcess } from '../recording/replay/snapshots.js'
import { replayEvents } from '../recording/replay/stream.js'
import type { Plan, Trace } from '../session/plan.js'
import type { Label, Row } from '../session/snapshot.js'
import type { RootedCatalogue } from '../views/functions.js'
import { countMatched } from '../views/report.js'
import type { Target } from './api.js'
import type { Source } from './board.js'
import { addRows, MOST_POINTS, type QueryCard } from './card.js'
import { HttpError } from './route.js'

const MOST_WARNINGS = 100
const SECOND_NS = 1e9

/** A point adds its functions together, so a slice need not hold a row for each. */
const ofAnyFunction = (row: Row): Row => ({
  ...row,
  label: { ...row.label, module: '', name: '', line: 0, column: 0 },
})

function targetOf({ pid, about, end }: RecordedProcess, at: number): Target {
  const status = end?.status === undefined ? 'it exited' : `exit status ${end.status}`
  const details = {
    exit: status,
    died: 'it died',
    failed: 'its recording failed',
    stopped: 'it was left running',
    saved: 'its flight recorder was saved',
    continued: 'its recording goes on elsewhere',
  }
  const detail = end ? details[end.reason] : 'its recording is cut short'
  return {
    id: at + 1,
    pid,
    name: about?.name ?? 'process',
    via: about?.via,
    status: 'exited',
    detail,
    flags: [],
  }
}

export class RecordedSource implements Source {
  readonly kind = 'recording'
  readonly root: string
  readonly #warnings = new Set<string>()
  #functions?: { catalogue: RootedCatalogue; labels: Map<RecordedProcess, Label[]> }
  #lastTraceId = 0

  constructor(
    readonly recording: Recording,
    readonly plan: Plan,
  ) {
    this.root = recording.processes[0]?.about?.root ?? '/'
  }

  async catalogue(): Promise<RootedCatalogue> {
    return this.#called().catalogue
  }

  newTraceId(): number {
    return ++this.#lastTraceId
  }

  async start(card: QueryCard): Promise<void> {
    const { processes, originNs } = this.recording
    for (const trace of card.traces) {
      const objection = processes.map((process) => objectionTo(trace, process)).find(Boolean)
      if (objection) throw new HttpError(400, objection, { field: trace.by ? 'by' : 'query', at: 0 })
    }
    const startNs = processes.reduce((first, own) => Math.min(first, own.startNs), Number.POSITIVE_INFINITY)
    const lastsNs = processes.reduce((most, own) => Math.max(most, own.endNs - startNs), 0)
    const stepNs = Math.max(1, Math.ceil(lastsNs / SECOND_NS / MOST_POINTS)) * SECOND_NS
    const slices = Array.from({ length: Math.ceil(lastsNs / stepNs) }, (): Row[] => [])
    let all: Row[] = []
    const slicing: Slicing = {
      sliceOf: (timeNs) => Math.max(0, Math.min(slices.length - 1, Math.floor((timeNs - startNs) / stepNs))),
      take(slice, rows) {
        slices[slice] = addRows(slices[slice] ?? [], rows.map(ofAnyFunction))
        all = addRows(all, rows)
      },
    }
    const snapshots = card.traces.flatMap((trace) =>
      processes.map((process) => replayProcess(process, { ...this.#question([trace]), slicing }).snapshot),
    )
    card.matched = countMatched(snapshots, 'latency')
    const startMs = Math.round(Number(originNs / 1000n) / 1000 + startNs / 1e6)
    for (const [at, rows] of slices.entries()) {
      const elapsedMs = Math.max(1, Math.ceil(Math.min(stepNs, lastsNs - at * stepNs) / 1e6))
      card.addPoint(rows, startMs + (at * stepNs) / 1e6 + elapsedMs, elapsedMs)
    }
    card.rows = all
  }

  async stop(): Promise<void> {}

  async capture({ capture }: QueryCard): Promise<void> {
    if (!capture?.on) return
    const full = new AbortController()
    const question = { ...this.#question([capture.trace]), isStackOptional: true }
    await replayEvents(this.recording, question, {
      plan: { ...this.plan, traces: [capture.trace] },
      labels: this.#called().labels,
      signal: full.signal,
      sink: {
        take(frame, line, via) {
          capture.take(frame, line, via)
          if (!capture.on) full.abort()
        },
        backlog: () => undefined,
      },
    })
    capture.on = false
  }

  state(): ReturnType<Source['state']> {
    const { recording } = this
    return {
      overloaded: false,
      overhead: null,
      targets: recording.processes.map(targetOf),
      warnings: [...recording.warnings(), ...this.#warnings],
    }
  }

  #question(traces: Trace[]): Question {
    const warn = (text: string): void => {
      if (this.#warnings.size < MOST_WARNINGS) this.#warnings.add(text)
    }
    return { traces, capture: this.plan.capture, warn }
  }

  /** A recording knows only the functions that were called, and only once it has been read. */
  #called(): { catalogue: RootedCatalogue; labels: Map<RecordedProcess, Label[]> } {
    if (this.#functions) return this.#functions
    const { processes } = this.recording
    const replayed = processes.map((process) => replayProcess(process, this.#question([])))
    this.#functions = {
      catalogue: replayed.flatMap(({ catalogue }) => catalogue),
      labels: new Map(processes.map((process, at) => [process, replayed[at].labels])),
    }
    return this.#functions
  }
}
