import type { SingleEntry } from '../../config/commands.js'
import type { Targets } from '../../inspect/targets.js'
import { matchesFunction } from '../../query/match.js'
import { isForArrivals, type Trace } from '../../session/plan.js'
import type { Note, Row, Snapshot } from '../../session/snapshot.js'
import { MAX_IDENTITIES } from '../../sources/gc/labels.js'
import { foldSnapshots } from '../../views/fold.js'
import { type ListedFunction, listFunctions } from '../../views/functions.js'
import { hasKey } from '../../views/keys.js'
import { StreamLimits } from '../../views/stream-limits.js'
import type { Reading } from '../target.js'
import type { ViewCommand } from '../views.js'
import type { QueryFlags } from './query-line.js'

const placeOf = ({ module, line, column }: Pick<ListedFunction, 'module' | 'line' | 'column'>): string =>
  `${line}:${column} ${module}`

const filterOf = ({ query }: Trace): string => JSON.stringify([query.spec, query.within])

/** Queries that take every call can share a function's row. One that picks among them needs its own. */
export function keptApart(trace: Trace): Trace {
  const { view, query, recursive } = trace
  const picks = query.spec || query.within || recursive
  return picks && ['count', 'latency', 'values'].includes(view) ? { ...trace, apart: true } : trace
}

/** A query of the shell, with its share of the trace session's figures, from when it was added. */
export class ActiveQuery {
  readonly limits: StreamLimits
  /** Of a stream. */
  events = 0
  /** Processes that ended without their last figures. */
  lost = 0

  #sum?: Snapshot
  #sinceNs: number
  /** Of `gc`. */
  readonly #identities = new Set<string>()

  /** `text` is the command that adds it, and `clock` gives nanoseconds of tracing. */
  constructor(
    readonly view: ViewCommand,
    readonly text: string,
    readonly entry: SingleEntry,
    readonly trace: Trace,
    readonly flags: QueryFlags,
    private readonly targets: Targets,
    private readonly clock: () => number,
  ) {
    this.limits = new StreamLimits(flags)
    this.#sinceNs = clock()
  }

  get isStream(): boolean {
    return this.trace.view === 'calls' || this.trace.view === 'messages'
  }

  /** If not, it follows messages. */
  get namesFunctions(): boolean {
    return this.trace.view !== 'messages' && !isForArrivals(this.trace)
  }

  functions(): ListedFunction[] {
    if (!this.namesFunctions) return []
    return listFunctions(this.targets.catalogue, [this.trace.query], this.targets.root)
  }

  /** A call's self time can go to only one row, so two queries of `time` that pick different calls would mix. */
  clashWith(other: ActiveQuery): ListedFunction | undefined {
    const [a, b] = [this.trace, other.trace]
    if (a.view !== 'time' || b.view !== 'time' || filterOf(a) === filterOf(b)) return
    const theirs = new Set(other.functions().map(placeOf))
    return this.functions().find((entry) => theirs.has(placeOf(entry)))
  }

  take(snapshot: Snapshot): void {
    const { id, view, by, query, apart } = this.trace
    const notes = snapshot.notes.filter((note) =>
      note.type === 'matched' ? note.traces.includes(id) : note.type !== 'warning',
    )
    const modules = new Set(notes.flatMap((note) => (note.type === 'matched' ? note.module : [])))
    // A row does not tell its function's arity, so `reading` checks that.
    const isOwn = ({ label }: Row): boolean =>
      label.view === view &&
      label.trace === (apart && id) &&
      label.by === by?.text &&
      modules.has(label.module) &&
      matchesFunction(query, label.name, query.arity ?? 0)
    const rows = view === 'gc' ? this.#gcRows(snapshot) : snapshot.rows.filter(isOwn)
    const own = { ...snapshot, notes, rows }
    this.#sum = this.#sum ? foldSnapshots(this.#sum, own) : own
  }

  reset(): void {
    this.#sum &&= { ...this.#sum, rows: [], overloaded: false }
    this.#sinceNs = this.clock()
    this.lost = 0
    this.#identities.clear()
  }

  /** As if it were the trace session's only query. */
  reading(): Reading {
    const { catalogue, catalogueCut } = this.targets
    const functions = this.functions()
    const places = new Set(functions.map(placeOf))
    const listed = new Map<string, number>()
    for (const { module } of functions) listed.set(module, (listed.get(module) ?? 0) + 1)
    const anyArity = this.trace.query.arity === undefined || this.trace.view === 'gc'
    const isOwn = ({ label }: Row): boolean => anyArity || label.wrapped || places.has(placeOf(label))
    // A process counts the matches of all of a view's queries together.
    const recount = (note: Note): Note =>
      note.type === 'matched' ? { ...note, functions: listed.get(note.module) ?? note.functions } : note
    const elapsedNs = Math.round(this.clock() - this.#sinceNs)
    const snapshots = (this.#sum ? [this.#sum] : []).map((sum) => ({
      ...sum,
      elapsedNs,
      pendingThreads: [],
      rows: sum.rows.filter(isOwn),
      notes: sum.notes.map(recount),
    }))
    const warnings = this.lost > 0 ? [`the last figures of ${this.lost} of the processes are missing`] : []
    return { snapshots, elapsedNs, catalogue, catalogueCut, warnings }
  }

  /** An identity has a row for each measure, and must keep all or none; folding would cap each measure by itself. */
  #gcRows({ rows }: Snapshot): Row[] {
    return rows.flatMap((row): Row | Row[] => {
      if (row.label.view !== 'gc') return []
      if (!hasKey(row)) return row
      const identity = `${row.label.keyKind} ${row.label.key}`
      if (this.#identities.size < MAX_IDENTITIES) this.#identities.add(identity)
      if (this.#identities.has(identity)) return row
      return { ...row, label: { ...row.label, key: undefined, keyKind: 'other' } }
    })
  }
}
