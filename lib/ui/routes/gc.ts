import { parseGrouping } from '../../query/parse.js'
import { ARRIVALS_QUERY, gcTrace } from '../../session/gc-trace.js'
import type { Trace } from '../../session/plan.js'
import type { Row, Snapshot } from '../../session/snapshot.js'
import { type GcReport, gcReport } from '../../views/gc.js'
import { hasKey } from '../../views/keys.js'
import { MERGED, mergeRows } from '../../views/merge.js'
import { onlyFields, parsing, text } from '../input.js'
import { recordedGc } from '../recorded-gc.js'
import { HttpError, type Routes } from '../route.js'

/** Over all processes, of which there can be any number in time. Later ones are "other". */
const MOST_IDENTITIES = 1000

/** The figures of all processes since `gc` was last started. */
class GcSum {
  elapsedNs = 0
  #rows: Row[] = []
  readonly #identities = new Set<string>()

  add({ rows }: Snapshot): void {
    const own = rows.filter(({ label }) => label.view === 'gc').map((row) => this.#bounded(row))
    if (own.length > 0) this.#rows = mergeRows([...this.#rows, ...own])
  }

  snapshot(overloaded: boolean): Snapshot {
    const { elapsedNs } = this
    return {
      pid: MERGED,
      elapsedNs,
      clock: 'monotonic',
      overloaded,
      pendingThreads: [],
      rows: this.#rows,
      notes: [],
    }
  }

  #bounded(row: Row): Row {
    if (!hasKey(row)) return row
    const identity = `${row.label.keyKind} ${row.label.key}`
    if (this.#identities.size < MOST_IDENTITIES) this.#identities.add(identity)
    return this.#identities.has(identity)
      ? row
      : { ...row, label: { ...row.label, key: undefined, keyKind: 'other' } }
  }
}

function traceBy(by: string | undefined): Omit<Trace, 'id'> {
  const grouping = by === undefined ? undefined : parsing('by', () => parseGrouping(by, ARRIVALS_QUERY))
  try {
    return gcTrace(ARRIVALS_QUERY, grouping, {})
  } catch (error) {
    throw new HttpError(400, (error as Error).message, { field: 'by', at: 0 })
  }
}

export const gcRoutes: Routes = (board) => {
  const { source } = board
  const { recording } = source
  let sum = new GcSum()
  let changing = Promise.resolve()

  const recorded = recording?.processes
    .flatMap(({ about }) => about?.plan.traces ?? [])
    .find(({ view }) => view === 'gc')
  if (recorded) board.gc = { on: true, by: recorded.by?.text }
  source.live?.on('snapshot', (snapshot) => sum.add(snapshot))
  source.live?.on('tick', (_, elapsedMs) => {
    if (board.gc.on && !source.plan.paused) sum.elapsedNs += elapsedMs * 1e6
  })

  const report = (): GcReport =>
    gcReport(recording ? recordedGc(recording) : [sum.snapshot(source.state().overloaded)])

  /** One change at a time, and the old trace's last figures come in first, so that no two traces' figures mix. */
  async function change(trace?: Omit<Trace, 'id'>): Promise<GcReport> {
    const live = board.live('starting or stopping gc')
    changing = changing.then(async () => {
      await live.setTraces('gc', [])
      board.gc = { on: trace !== undefined, by: trace ? trace.by?.text : board.gc.by }
      if (!trace) return
      sum = new GcSum()
      await live.setTraces('gc', [{ id: live.newTraceId(), ...trace }])
    })
    await changing
    return report()
  }

  return [
    { method: 'GET', path: '/api/gc', answer: report },
    {
      method: 'PUT',
      path: '/api/gc',
      answer({ body }) {
        onlyFields(body, ['by'])
        const by = text('by', body.by ?? '')
        return change(traceBy(by.trim() === '' ? undefined : by))
      },
    },
    { method: 'DELETE', path: '/api/gc', answer: () => change() },
  ]
}
