/** What tells a trace session to write itself to disk. docs/recording-format.md specifies what it writes. */
import type { ProcessInfo } from '../control/protocol.js'
import type { SharedPlan } from './plan.js'

/** Where and how much to write. It is plain JSON. */
export interface RecordingSettings {
  /** An absolute path that exists. Without one, chunks go to the trace session's stream. */
  folder?: string
  /** Keep at most `parts` files of `bytes` each. */
  wrap?: { bytes: number; parts: number }
  /** Keep only the last so many bytes, and only if they are saved. */
  flightBytes?: number
  /** As the user gave them. */
  queries: string[]
  metadata: Record<string, string>
}

/** What each file says of itself. */
export interface About extends ProcessInfo {
  /** It starts the names of the process's files, and is unique to this recording of it. */
  id: string
  pid: number
  queries: string[]
  metadata: Record<string, string>
  plan: SharedPlan
  wrap?: RecordingSettings['wrap']
  flightBytes?: number
  /** For another host: how it was reached, and what to add to its times to get those of the controlling machine. */
  via?: string
  clockOffsetNs?: number
  /** Native code adds it. */
  clock?: 'counter' | 'monotonic'
}

/** In the snapshots of a trace session that records. */
export interface RecordingState {
  /** Written so far, including what has been wrapped away. */
  bytes: number
  /** How often the flight recorder has saved. */
  saves: number
  /** Why it has ended, such as a full disk. */
  failure?: string
}

export const MIN_PART_BYTES = 16 * 1024
export const MAX_PARTS = 10_000
/** A flight recorder keeps this many parts, so it holds at least seven eighths of its size. */
export const FLIGHT_PARTS = 8

/** For the `record` request, `connect` and `openSession`; native/core/recording.cc reads it. */
export function recordingText(
  { folder, wrap, flightBytes, queries, metadata }: RecordingSettings,
  source: Omit<About, 'id' | 'queries' | 'metadata' | 'wrap' | 'flightBytes'>,
): string {
  const id = `${source.host.replace(/[^\w-]/g, '_').slice(0, 64)}-${source.pid}-${Date.now().toString(36)}`
  const about: About = { id, ...source, queries, metadata, wrap, flightBytes }
  const { bytes, parts } = flightBytes
    ? { bytes: Math.floor(flightBytes / FLIGHT_PARTS), parts: FLIGHT_PARTS }
    : (wrap ?? { bytes: 0, parts: 0 })
  const path = folder === undefined ? '-' : Buffer.from(`${folder}/${id}`).toString('hex')
  return `${bytes} ${parts} ${flightBytes ? 1 : 0} ${path} ${JSON.stringify(about)}`
}
