import { setTimeout as delay } from 'node:timers/promises'
import { parseQuery, type Query, QueryError } from '../../query/parse.js'
import type { Row, Snapshot } from '../../session/snapshot.js'
import { mergeRows } from '../../views/merge.js'
import type { Callees } from '../api.js'
import { countedCallees, recordedCallees, writtenCallees } from '../callees.js'
import { FunctionIndex } from '../function-index.js'
import type { Live } from '../live.js'
import { HttpError, type Routes } from '../route.js'

const COUNT_MS = 2000
const ELSEWHERE: Callees = {
  method: 'source',
  callees: [],
  note: 'The source is on another host; counting needs none.',
}

/** An outer query cannot look at exit values, or have a `within`. Such a one is taken by its names alone. */
function asOuter(query: Query): Query | undefined {
  try {
    return parseQuery(`* within ${query.text}`).within
  } catch (error) {
    if (!(error instanceof QueryError)) throw error
    return { ...query, spec: undefined, within: undefined }
  }
}

async function countWithin(live: Live, outer: Query, left: AbortSignal): Promise<Row[]> {
  const id = live.newTraceId()
  let rows: Row[] = []
  const take = (snapshot: Snapshot): void => {
    rows = mergeRows([...rows, ...snapshot.rows.filter(({ label }) => label.trace === id)])
  }
  live.on('snapshot', take)
  try {
    const query = { ...parseQuery('*'), within: asOuter(outer) }
    await live.setTraces('callees', [{ id, view: 'count', query, apart: true }])
    await delay(COUNT_MS, undefined, { signal: left }).catch(() => {})
  } finally {
    await live.setTraces('callees', [])
    live.off('snapshot', take)
  }
  return rows
}

export const calleeRoutes: Routes = (board) => {
  const { source } = board
  const index = async (): Promise<FunctionIndex> => new FunctionIndex(await source.catalogue(), source.root)
  let isCounting = false

  async function read(query: Query): Promise<Callees> {
    if (source.recording) return recordedCallees(query, await index(), source.recording)
    const { targets } = source.state()
    // A file of the same path here need not be the same file.
    if (targets.length > 0 && targets.every(({ via }) => via !== undefined)) return ELSEWHERE
    return writtenCallees(query, await index())
  }

  return [
    {
      method: 'GET',
      path: '/api/cards/:id/callees',
      answer: ({ params }) => read(board.card(params.id).query),
    },
    {
      method: 'POST',
      path: '/api/cards/:id/callees',
      async answer({ params, signal }) {
        const { query } = board.card(params.id)
        if (!source.live) return read(query)
        if (source.plan.paused) throw new HttpError(409, 'tracing is paused, so nothing can be counted')
        if (isCounting)
          throw new HttpError(409, 'callees are being counted already; try again in two seconds')
        isCounting = true
        const rows = await countWithin(source.live, query, signal).finally(() => {
          isCounting = false
        })
        return countedCallees(rows, await index())
      },
    },
  ]
}
