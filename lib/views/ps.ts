import { REDACTED_TEXT, Secrets } from '../capture/secrets.js'
import { DEFAULT_CAPTURE } from '../capture/settings.js'
import type { FrameOf } from '../control/peer.js'
import type { Client, ProcessInfo } from '../control/protocol.js'
import { compareText } from './report.js'

const LONGEST_TEXT = 1000

/** Which process an entry of a report is about. */
export interface ProcessName {
  pid: number
  /** The command that reaches it, or null on this machine. */
  via: string | null
  /** Null if it did not say, as one that the command launched does not. */
  name: string | null
}

export interface SessionEntry {
  id: number
  /** The program started it, through the API. */
  own: boolean
  /** By the client's own account. Null for the program's own, and where that account makes no sense. */
  client: Client | null
  paused: boolean
  traces: Array<{ view: string; query: string }>
}

export interface ProcessEntry extends ProcessName {
  ppid: number | null
  node: string | null
  uptimeNs: number | null
  command: string | null
  /** Why it gave no answer, in which case `threads` and `sessions` are empty. */
  fault: string | null
  threads: number[]
  sessions: SessionEntry[]
}

export interface PsReport {
  view: 'ps'
  processes: ProcessEntry[]
  warnings: string[]
}

export interface ProcessAnswer extends ProcessName {
  info?: ProcessInfo
  answer?: Omit<FrameOf<'sessions'>, 'type'>
  fault?: string
}

export const textOf = (value: unknown): string | null =>
  typeof value === 'string' ? value.slice(0, LONGEST_TEXT) : null
const numberOf = (value: unknown): number | null => (Number.isFinite(value) ? (value as number) : null)

export const byProcess = (a: ProcessName, b: ProcessName): number =>
  compareText(a.via ?? '', b.via ?? '') || a.pid - b.pid

function fieldsOf(json: string): Record<string, unknown> {
  try {
    return Object(JSON.parse(json))
  } catch {
    return {}
  }
}

function clientOf(json: string): Client | null {
  const fields = fieldsOf(json)
  const [user, pid] = [textOf(fields.user), numberOf(fields.pid)]
  return user === null || pid === null ? null : { user, pid, command: textOf(fields.command) ?? '' }
}

function describeSession({ id, client, plan }: FrameOf<'sessions'>['sessions'][number]): SessionEntry {
  const { paused, traces } = fieldsOf(plan)
  return {
    id,
    own: client === '',
    client: clientOf(client),
    paused: paused === true,
    traces: (Array.isArray(traces) ? traces : []).map((trace) => ({
      view: textOf(trace?.view) ?? '?',
      query: textOf(trace?.query?.text) ?? '?',
    })),
  }
}

/** `nowMs` is since 1970. */
export function psReport(answers: ProcessAnswer[], nowMs: number): PsReport {
  const processes = answers.map(({ pid, via, name, info, answer, fault }): ProcessEntry => {
    const startedAt = numberOf(info?.startedAt)
    return {
      pid,
      via,
      name,
      ppid: numberOf(info?.ppid),
      node: textOf(info?.node),
      // Another host's clock may be ahead.
      uptimeNs: startedAt === null ? null : Math.max(0, nowMs - startedAt) * 1e6,
      command: scrubbed(textOf(info?.command)),
      fault: fault ?? null,
      threads: (answer?.threads ?? []).map(Number).sort((a, b) => a - b),
      sessions: (answer?.sessions ?? []).map(describeSession),
    }
  })
  return { view: 'ps', processes: processes.sort(byProcess), warnings: [] }
}

/** A command line often holds a password, and this list gets pasted into tickets. */
function scrubbed(command: string | null): string | null {
  const secrets = new Secrets(DEFAULT_CAPTURE.redact)
  const words = command?.split(' ') ?? []
  const isValue = (at: number): boolean =>
    /^--?[\w-]+$/.test(words[at - 1] ?? '') && secrets.has(words[at - 1])
  return (
    command && words.map((word, at) => (isValue(at) ? REDACTED_TEXT : secrets.scrub(word, false))).join(' ')
  )
}
