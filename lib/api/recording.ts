/** The `record` option: what makes a trace session write itself to disk. */
import { describeProcess } from '../control/process-info.js'
import { ALL_TRAFFIC } from '../query/traffic.js'
import { ARRIVALS_QUERY, gcTrace } from '../session/gc-trace.js'
import { checkFlag, checkKeys, show } from '../session/options.js'
import type { SharedPlan, Trace } from '../session/plan.js'
import { type RecordingSettings, recordingText } from '../session/recording.js'
import { filesIn, idIn, RecordingFolder } from '../session/recording-folder.js'
import { checkMetadata, checkRoom, parseFlight, parseWrap } from '../session/recording-options.js'
import type { Snapshot } from '../session/snapshot.js'
import { type RecordingReport, recordingReport } from '../views/recorded.js'

export interface RecordOptions {
  /** The folder, which is made if it is missing. */
  out: string
  /** Keep only the latest files, such as `'10MBx5'`. */
  wrap?: string
  /** Keep only the last so many bytes, such as `'50MB'`, and save those at a snapshot or a crash. */
  flight?: number | string
  /** It goes into every file. */
  metadata?: Record<string, string>
  /** A folder that holds a recording is refused, unless it is to be replaced or added to. */
  overwrite?: boolean
  append?: boolean
  /** Record garbage collection; and messages and marks. Each is on by default. */
  gc?: boolean
  messages?: boolean
}

function settingsOf({ wrap, flight, metadata = {} }: RecordOptions): RecordingSettings {
  if (wrap !== undefined && flight !== undefined) throw new TypeError('give wrap or flight, not both')
  return {
    wrap: wrap === undefined ? undefined : parseWrap(wrap),
    flightBytes: flight === undefined ? undefined : parseFlight(flight),
    queries: [],
    metadata: checkMetadata(metadata),
  }
}

export class SessionRecording {
  /** The given one, with what is recorded unasked. */
  readonly plan: SharedPlan
  /** For native code. */
  readonly text: string
  readonly isFlight: boolean
  readonly #folder: RecordingFolder
  readonly #id: string
  readonly #overwrites: boolean

  constructor(options: RecordOptions, plan: SharedPlan) {
    checkKeys(options, ['out', 'wrap', 'flight', 'metadata', 'overwrite', 'append', 'gc', 'messages'])
    const { out, gc = true, messages = true } = options
    if (typeof out !== 'string' || out === '')
      throw new TypeError(`expected out to be a folder, got ${show(out)}`)
    const appends = checkFlag(options.append, 'append')
    this.#overwrites = checkFlag(options.overwrite, 'overwrite')
    if (appends && this.#overwrites) throw new TypeError('give overwrite or append, not both')
    const traces: Array<Omit<Trace, 'id'>> = [
      ...(checkFlag(messages, 'messages') ? [{ view: 'messages', query: ALL_TRAFFIC } as const] : []),
      ...(checkFlag(gc, 'gc') ? [gcTrace(ARRIVALS_QUERY, undefined, {})] : []),
    ]
    this.plan = { ...plan, isRecorded: true, traces: traces.map((trace, at) => ({ ...trace, id: at + 1 })) }
    const settings = settingsOf(options)
    checkRoom(settings, this.plan)
    this.isFlight = settings.flightBytes !== undefined

    this.#folder = new RecordingFolder(out)
    if (this.#folder.earlier.size > 0 && !appends && !this.#overwrites) {
      throw new Error(
        `${show(out)} holds a recording already; set overwrite to replace it, or append to add to it`,
      )
    }
    const source = { ...describeProcess(plan.root), pid: process.pid, plan: this.plan }
    // Two that start within a millisecond would share an id.
    let text: string
    const taken = new Set(filesIn(this.#folder.path).map(({ id }) => id))
    do text = recordingText({ ...settings, folder: this.#folder.path }, source)
    while (taken.has(idIn(text)))
    this.text = text
    this.#id = idIn(text)
  }

  /** An earlier recording is given up only for one that has begun. */
  begun([snapshot]: Snapshot[]): void {
    if (this.#overwrites && !snapshot?.recording?.failure) this.#folder.remove(this.#folder.earlier)
  }

  report(snapshots: Snapshot[]): RecordingReport {
    const names = this.#folder.newFiles().flatMap(({ id, name }) => (id === this.#id ? name : []))
    return recordingReport(snapshots, this.#folder.path, names)
  }
}
