import { setImmediate as turn } from 'node:timers/promises'
import { ALL_TRAFFIC } from '../../query/traffic.js'
import type { Recording } from '../../recording/format.js'
import { hasContents } from '../../recording/replay/needs.js'
import { timeline } from '../../recording/timeline.js'
import type { StreamEvent } from '../../session/events.js'
import { MAX_LEVEL } from '../../session/plan.js'
import { CausalOrder } from '../../views/causal-order.js'
import type { Messages } from '../api.js'
import type { Board } from '../board.js'
import { boolean, numberIn, onlyFields } from '../input.js'
import { MessageTable, MOST_EVENTS } from '../message-table.js'
import type { Routes } from '../route.js'

const DEFAULT_LIMIT = 10_000
/** Events between turns of the event loop, in which other requests are answered. */
const TURN_EVENTS = 4096
/** What the trace of messages sends. The rest of the stream is captures'. */
const TYPES = new Set(['send', 'receive', 'spawn', 'exit', 'mark', 'measure', 'report', 'span'])

async function tableOf(recording: Recording, board: Board): Promise<MessageTable> {
  const { level = MAX_LEVEL } = board.source.plan
  const table = new MessageTable(recording.originNs)
  const entries = timeline(recording, { kinds: ['messages', 'marks'] })
  let count = 0
  for (const entry of entries) {
    const event = entry.event as StreamEvent
    if (event.type !== 'report' || event.level <= level)
      table.add(event, entry.json(), entry.process.about?.via)
    if (++count % TURN_EVENTS === 0) await turn()
  }
  const { dropped, malformed } = entries.loss
  table.dropped = dropped
  if (malformed > 0) board.warn(`${malformed} of the recorded events make no sense, and were left out`)
  for (const { pid, about, notes } of recording.processes) {
    for (const note of notes)
      if (note.type === 'thread' && note.name)
        table.name({ pid, thread: note.thread, via: about?.via, name: note.name })
  }
  return table
}

export const messageRoutes: Routes = (board) => {
  const { source } = board
  const { recording } = source
  const liveTable = new MessageTable()
  let recordedTable: Promise<MessageTable> | undefined

  const order = new CausalOrder((item, line, via) => liveTable.add(item as StreamEvent, line, via))
  source.live?.on('frame', (frame, line, { peer }) => {
    if (TYPES.has(frame.type)) order.take(frame as StreamEvent, line, peer.via)
    else if (frame.type === 'dropped' && board.messages.on) liveTable.dropped += frame.events
  })
  if (recording) board.messages = { on: true, contents: recording.processes.some(hasContents) }

  return [
    {
      method: 'GET',
      path: '/api/messages',
      async answer({ search }): Promise<Messages> {
        const after = numberIn(search, 'after', 0) ?? 0
        const limit = numberIn(search, 'limit', 0, MOST_EVENTS) ?? DEFAULT_LIMIT
        if (recording) recordedTable ??= tableOf(recording, board)
        const table = (await recordedTable) ?? liveTable
        for (const { pid, via, name } of source.state().targets) table.name({ pid, thread: 0, via, name })
        return table.page(after, limit)
      },
    },
    {
      method: 'PUT',
      path: '/api/messages',
      async answer({ body }) {
        onlyFields(body, ['contents'])
        const contents = boolean('contents', body.contents ?? false)
        const live = board.live('starting messages')
        board.messages = { on: true, contents }
        await live.setTraces('messages', [
          { id: live.newTraceId(), view: 'messages', query: ALL_TRAFFIC, contents },
        ])
        return board.messages
      },
    },
    {
      method: 'DELETE',
      path: '/api/messages',
      async answer() {
        const live = board.live('stopping messages')
        const stopping = board.messages
        await live.setTraces('messages', [])
        // Only now, so that the last losses are counted; and not if it has been started again meanwhile.
        if (board.messages === stopping) board.messages = { ...stopping, on: false }
        order.flush()
        return board.messages
      },
    },
  ]
}
