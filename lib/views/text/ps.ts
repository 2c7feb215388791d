import { printable } from '../../printable.js'
import type { ProcessEntry, PsReport, SessionEntry } from '../ps.js'
import { faultText, paragraphs } from './process-names.js'
import type { Style } from './style.js'
import { type Column, table } from './table.js'

const MOST_THREADS_NAMED = 6

export const NONE_TRACEABLE = [
  'No process is traceable. Start one in either of these ways, as this user:',
  '  ringtrace run -- node app.js',
  '  node --import ringtrace/register app.js',
  'For one that is already running, give a view --pid PID --inject.',
]

const cellOf = (text: string | null): string => (text === null ? '-' : printable(text))

function uptimeText(ns: number): string {
  const seconds = Math.floor(ns / 1e9)
  const [minutes, hours, days] = [60, 3600, 86_400].map((size) => Math.floor(seconds / size))
  if (days > 0) return `${days}d ${hours % 24}h`
  if (hours > 0) return `${hours}h ${minutes % 60}m`
  return minutes > 0 ? `${minutes}m ${seconds % 60}s` : `${seconds}s`
}

function threadsText({ threads }: ProcessEntry): string {
  const names = threads.slice(0, MOST_THREADS_NAMED).map((thread) => (thread === 0 ? 'main' : `t${thread}`))
  const more = threads.length - names.length
  return names.join(' ') + (more > 0 ? ` +${more}` : '') || '-'
}

function tracerText({ own, client }: SessionEntry): string {
  if (own) return 'the program'
  return client ? `${printable(client.user)} (pid ${client.pid})` : 'unknown'
}

export function psText({ processes }: PsReport, style: Style): string {
  if (processes.length === 0) return paragraphs([NONE_TRACEABLE])
  const identity: Array<Column<Pick<ProcessEntry, 'pid' | 'via'>>> = [
    { title: 'PID', cell: ({ pid }) => String(pid) },
  ]
  if (processes.some(({ via }) => via !== null))
    identity.push({ title: 'VIA', cell: ({ via }) => cellOf(via), words: true })
  const list = table<ProcessEntry>(
    [
      ...identity,
      { title: 'NAME', cell: ({ name }) => style.strong(cellOf(name)), words: true },
      { title: 'NODE', cell: ({ node }) => cellOf(node), words: true },
      { title: 'UPTIME', cell: ({ uptimeNs }) => (uptimeNs === null ? '-' : uptimeText(uptimeNs)) },
      { title: 'THREADS', cell: threadsText, words: true },
      {
        title: 'COMMAND',
        cell: ({ command, fault }) => (fault === null ? cellOf(command) : faultText(fault, style)),
        words: true,
      },
    ],
    processes,
    style,
  )
  const rows = processes.flatMap(({ pid, via, sessions }) =>
    sessions.flatMap((session) => {
      const traces = session.traces.length > 0 ? session.traces : [{ view: '-', query: '-' }]
      return traces.map((trace) => ({ pid, via, session, ...trace }))
    }),
  )
  const traced = table<(typeof rows)[number]>(
    [
      ...identity,
      { title: 'TRACED BY', cell: ({ session }) => tracerText(session), words: true },
      {
        title: 'VIEW',
        cell: ({ view, session }) => printable(view) + (session.paused ? ' (paused)' : ''),
        words: true,
      },
      { title: 'QUERY', cell: ({ query }) => printable(query), words: true },
    ],
    rows,
    style,
  )
  const isSure = processes.every(({ fault }) => fault === null)
  return paragraphs([list, rows.length === 0 && isSure ? ['nothing is being traced'] : traced])
}
