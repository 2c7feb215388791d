import { join } from 'node:path'

/** The addon. Thread and session ids, labels and plans are explained in native/core/hub.h. */
export interface Native {
  /** These five take their arguments from shared memory, and leave their results there. */
  enter(): void
  leave(): void
  stamp(): void
  publish(): void
  publishScratch(): void
  repeatForm(): void

  /** Once per thread. A capacity of 0 asks for the default. */
  attach(thread: number, ringCapacity: number, onPlansChanged: () => void): ArrayBuffer
  /** JSON: `[session, plan][]`. */
  takePlans(): string
  finishArming(): void
  /** The tap's cell, or 0. */
  openTap(session: number, label: string, kind: number): number
  note(session: number, json: string): void
  /** `fields` are an event's, as JSON without braces. False if it was dropped. For forms, see `kText`. */
  publishText(cell: number, ticks: number, fields: string, form: number, number: number): boolean
  tell(session: number, notice: string): void
  addModule(path: string, table: string): void
  nsPerTick(): number
  layout(): string

  /** The session's id, or 0 if there are too many. */
  openSession(
    plan: string,
    overload: number,
    budget: number,
    maxEvents: number,
    owner: number,
    recording?: string,
  ): number
  /** Asks a flight recorder to save, which it does within a second; or, with `now`, before this returns. */
  saveRecording(session: number, now: boolean): void
  /** Writes its last chunks. Closing the trace session does that too, but leaves no snapshot to tell how it went. */
  endRecording(session: number): void
  /** One whose stream holds records of bytes, each after its length as a u32. Any thread may take them. */
  openByteSession(plan: string, owner: number): number
  takeBytes(session: number): { bytes: Buffer; dropped: number }
  timebase(): { ticks: number; wallNs: bigint; nsPerTick: number }
  setPlan(session: number, plan: string): void
  resume(session: number): void
  closeSession(session: number): void
  read(session: number, reset: boolean): string | undefined
  takeEvents(session: number): { lines: string; dropped: number }
  threads(): number[]
  awaitThreads(milliseconds: number): void
  catalogue(): string
  /** JSON Lines of events and notices. */
  takeStream(session: number): string
  /** Opens a trace session for the reader at `socket`. */
  connect(
    plan: string,
    overload: number,
    budget: number,
    socket: string,
    profileIntervalUs: number,
    recording?: string,
  ): boolean
  /** Returns why it could not, or ''. */
  listen(socket: string, info: string): string
  reportBeforeSignal(signal: number): void
  /** After this, such a signal also waits, for a bounded time, until another thread has seen `isDying` and called `letDie`. */
  expectLetDie(): void
  isDying(): boolean
  letDie(): void

  /** The alarm's number, or 0. See native/addon/alarm.h. */
  setAlarm(thread: number, milliseconds: number, headline: string, promise?: Promise<unknown>): number
  /** If it went off, the stack that it wrote. */
  cancelAlarm(alarm: number): string | undefined
  /** The sampler's number, or 0 if there are too many. */
  startSampling(thread: number, intervalUs: number): number
  /** JSON: a ThreadProfile. */
  stopSampling(sampler: number): string | undefined
  /** These are explained in native/core/mailboxes.h. */
  mailboxes(thread: number): ArrayBuffer
  mailboxLayout(): Record<string, number>
  openChannel(thread: number): number
  openBroadcast(name: string): number
  closeChannel(index: number, end: number, serial: number): void
  putNote(index: number, end: number, message: number, text: string): void
  takeNote(index: number, end: number, message: number, keep: boolean): string | undefined

  /** These are explained in native/core/counters.h. */
  addToCounter(key: string): number
  keepSnapshot(key: string, ticks: number, json: string): void
  readCounters(key: string, thenDelete: boolean): string

  /** These are explained in native/addon/v8_gc.cc. Each `true` is undone by one `false`. */
  watchPauses(on: boolean, sessionToWarn?: number): void
  pausedBefore(ticks: number): number
  openLedger(session: number, kindCells: Uint32Array, pausesCell: number, bytesCell: number): void
  chargeTo(): void
  closeLedger(session: number): void

  functionPlace(value: object): { line: number; column: number }
  promiseState(promise: Promise<unknown>): number
  promiseResult(promise: Promise<unknown>): unknown
}

/** Loading this module throws where there is no binary that fits. */
export const native: Native = require('node-gyp-build')(join(__dirname, '..', '..'))
