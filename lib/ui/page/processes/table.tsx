import { useRef } from 'preact/hooks'
import { threadTitle } from '../../../views/text/process-names.js'
import type { TopProcess, TopThread } from '../../../views/top.js'
import type { Target } from '../../api.js'
import { printable } from '../format.js'
import { SortHeading } from '../parts/sort-heading.js'
import { usePreference } from '../preferences.js'
import { type Column, type Figures, LIVE_COLUMNS, RECORDED_COLUMNS } from './columns.js'

/** What is shown below the table. Without a thread, it is of the whole process. */
export interface Inspected {
  view: 'stack' | 'profile' | 'flags'
  target: number
  thread?: number
}

const VIEW_TITLES = { stack: 'Stack', profile: 'Profile', flags: 'Flags' } as const

const keyOf = ({ pid, via }: TopProcess, thread?: TopThread): string => `${pid} ${thread?.thread} ${via}`

/** A process that lacks the figure goes by its highest thread's. */
function sorted(processes: TopProcess[], field: Column['field'] | undefined): TopProcess[] {
  const own = (row: Figures): number => (field && row[field]) ?? -1
  const of = (process: TopProcess): number => Math.max(own(process), ...process.threads.map(own))
  return processes
    .map((process) => ({
      ...process,
      threads: process.threads.toSorted((a, b) => own(b) - own(a) || a.thread - b.thread),
    }))
    .sort((a, b) => of(b) - of(a) || a.pid - b.pid)
}

function Cells({ row, columns }: { row: Figures; columns: Column[] }) {
  return columns.map(({ field, format }) => {
    const value = row[field]
    const hasBar = field.endsWith('Share') && typeof value === 'number'
    return (
      <td
        key={field}
        class={hasBar ? 'number top-share' : 'number'}
        style={hasBar ? { '--share': Math.min(1, value) } : {}}
      >
        {field === 'loopDelayNs' && row.blocked && '>'}
        {value === null ? '–' : value !== undefined && format(value)}
      </td>
    )
  })
}

interface Props {
  processes: TopProcess[]
  isLive: boolean
  targets: Target[]
  inspected: Inspected | undefined
  onInspect(inspected: Inspected): void
}

export function TopTable({ processes, isLive, targets, inspected, onInspect }: Props) {
  const columns = isLive ? LIVE_COLUMNS : RECORDED_COLUMNS
  const [sort, setSort] = usePreference<string>(
    isLive ? 'processes.sort' : 'processes.recordedSort',
    columns[0].field,
  )
  // Rows keep their order under the pointer, so that a click lands on the row that it was meant for.
  const isHeld = useRef(false)
  const order = useRef(new Map<string, number>())
  const rows = sorted(processes, columns.find(({ field }) => field === sort)?.field)
  if (isHeld.current) {
    const rank = (key: string): number => order.current.get(key) ?? order.current.size
    rows.sort((a, b) => rank(keyOf(a)) - rank(keyOf(b)))
    for (const row of rows) row.threads.sort((a, b) => rank(keyOf(row, a)) - rank(keyOf(row, b)))
  }
  const keys = rows.flatMap((row) => [keyOf(row), ...row.threads.map((thread) => keyOf(row, thread))])
  order.current = new Map(keys.map((key, at) => [key, at]))

  const actions = (target: Target | undefined, thread?: number) =>
    target && (
      <span class="top-actions">
        {(['stack', 'profile', 'flags'] as const).map((view) => (
          <button
            type="button"
            key={view}
            class="quiet"
            aria-pressed={
              inspected?.view === view && inspected.target === target.id && inspected.thread === thread
            }
            disabled={view === 'flags' && (thread === undefined || !isLive)}
            onClick={() => onInspect({ view, target: target.id, thread })}
          >
            {VIEW_TITLES[view]}
          </button>
        ))}
      </span>
    )

  const heading = (field: string, title: string, hint?: string) => (
    <SortHeading
      key={field}
      title={title}
      hint={hint}
      words={field === 'pid'}
      order={sort !== field ? undefined : field === 'pid' ? 'ascending' : 'descending'}
      onSort={() => setSort(field)}
    />
  )

  return (
    <table class="top-table" aria-label="Processes and threads">
      <thead>
        <tr>
          {heading('pid', 'Process and thread')}
          {columns.map(({ field, title, hint }) => heading(field, title, hint))}
        </tr>
      </thead>
      {rows.map((process) => {
        const target = targets.findLast(({ pid, via = null }) => pid === process.pid && via === process.via)
        return (
          <tbody
            key={keyOf(process)}
            onPointerEnter={() => {
              isHeld.current = true
            }}
            onPointerLeave={() => {
              isHeld.current = false
            }}
          >
            <tr class="top-process">
              <th scope="row">
                <div>
                  <b>{printable(process.name ?? target?.name ?? 'process')}</b>
                  <span class="faint">
                    {process.pid}
                    {process.via && ` via ${printable(process.via)}`}
                  </span>
                  {process.fault !== null && <span class="notice bad">{printable(process.fault)}</span>}
                  {actions(target)}
                </div>
              </th>
              <Cells columns={columns} row={process} />
            </tr>
            {process.threads.map((thread) => {
              const flags = target?.flags.find((each) => each.thread === thread.thread)?.flags
              return (
                <tr key={thread.thread} class={thread.blocked ? 'top-thread top-blocked' : 'top-thread'}>
                  <th scope="row">
                    <div>
                      <span>{threadTitle(thread.thread)}</span>
                      {thread.blocked && <span class="badge">blocked</span>}
                      {flags && <span class="notice warn">traces {flags.join(', ') || 'nothing'}</span>}
                      {actions(target, thread.thread)}
                    </div>
                  </th>
                  <Cells columns={columns} row={thread} />
                </tr>
              )
            })}
          </tbody>
        )
      })}
    </table>
  )
}
