/** This thread's view of native/core/mailboxes.h, which says what each field means. */
import { threadId } from 'node:worker_threads'
import { native } from '../probe/native.js'
import { Shortcut } from './shortcut.js'
import type { ChannelKind } from './traffic.js'

export enum MailboxLayout {
  CHANNEL_BYTES = 192,
  COUNTS_BYTES = 64,
  END_BYTES = 8,
  SENT = 0,
  RECEIVED = 1,
  THREAD = 32,
  NOTES = 33,
  SERIAL = 36,
  IN_FLIGHT = 37,
  BROADCASTS = 38,
  OVERLAPPED_UNTIL = 39,
}
const {
  CHANNEL_BYTES,
  COUNTS_BYTES,
  END_BYTES,
  SENT,
  RECEIVED,
  THREAD,
  NOTES,
  SERIAL,
  IN_FLIGHT,
  BROADCASTS,
  OVERLAPPED_UNTIL,
} = MailboxLayout

const buffer = native.mailboxes(threadId)
const ints = new Int32Array(buffer)
const floats = new Float64Array(buffer)
const { add, compareExchange, load, wait } = Atomics
const { pid } = process

/** Own sends that a broadcast member remembers, ahead of messages which it has yet to receive. */
const MAX_OWN_SENDS = 100_000
/** How long a broadcast waits for another to finish: about 100 ms in all. */
const NAP_MS = 0.1
const MAX_NAPS = 600
const PILLOW = new Int32Array(new SharedArrayBuffer(4))

/** What identifies one end of a channel, to the thread that it is transferred to. */
export type EndId = [index: number, side: number, serial: number, kind: ChannelKind]

/** How the messages of one port are numbered. A number of 0 stands for unknown. */
export interface Numbering {
  readonly kind: ChannelKind
  readonly name?: string
  readonly sends: Shortcut
  readonly receives: Shortcut
  peerThread(): number | null
  /** Before a send: the number that it will most likely have. If that `matters`, it may wait its turn. */
  beginSend(matters: boolean): number
  /** After it: its number, if it left. */
  endSend(left: boolean): number
  receive(): number
  /** What comes before the number in a stamp. */
  series(direction: 'send' | 'receive'): string
  putNote(number: number, note: string): void
  /** With `send`, it takes back the note of a message that did not leave. */
  takeNote(number: number, direction: 'send' | 'receive'): string | undefined
}

const intsAt = (index: number, side: number): number => (index * CHANNEL_BYTES + side * END_BYTES) / 4
const floatsAt = (index: number, side: number): number => (index * CHANNEL_BYTES + side * COUNTS_BYTES) / 8

/** One end of a MessageChannel, or of the channel between a worker and its parent. */
export class PortEnd implements Numbering {
  private readonly index: number
  private readonly side: number
  private readonly serial: number
  private seriesBySide: [string, string] | undefined
  readonly kind: ChannelKind
  readonly sends = new Shortcut()
  readonly receives = new Shortcut()

  /** With an index of 0 it numbers nothing. */
  constructor(readonly id: EndId) {
    this.index = id[0]
    this.side = id[1]
    this.serial = id[2]
    this.kind = id[3]
  }

  static pair(kind: ChannelKind): [PortEnd, PortEnd] {
    const index = native.openChannel(threadId)
    const serial = ints[intsAt(index, 0) + SERIAL]
    return [new PortEnd([index, 0, serial, kind]), new PortEnd([index, 1, serial, kind])]
  }

  static unknown(kind: ChannelKind): PortEnd {
    return new PortEnd([0, 0, 0, kind])
  }

  private get isKnown(): boolean {
    return this.index !== 0 && ints[intsAt(this.index, 0) + SERIAL] === this.serial
  }

  holder(): number {
    return ints[intsAt(this.index, this.side) + THREAD]
  }

  moveTo(thread: number | null): void {
    const at = intsAt(this.index, this.side) + THREAD
    if (this.isKnown && thread !== null && ints[at] >= 0) ints[at] = thread
  }

  close(): void {
    native.closeChannel(this.index, this.side, this.serial)
  }

  peerThread(): number | null {
    const thread = ints[intsAt(this.index, 1 - this.side) + THREAD]
    if (!this.isKnown) return null
    return thread < 0 ? ~thread : thread
  }

  beginSend(): number {
    return this.isKnown ? floats[floatsAt(this.index, this.side) + SENT] + 1 : 0
  }

  endSend(left: boolean): number {
    return left && this.isKnown ? ++floats[floatsAt(this.index, this.side) + SENT] : 0
  }

  receive(): number {
    return this.isKnown ? ++floats[floatsAt(this.index, this.side) + RECEIVED] : 0
  }

  series(direction: 'send' | 'receive'): string {
    this.seriesBySide ??= [`${pid}.${this.serial}a.`, `${pid}.${this.serial}b.`]
    return this.seriesBySide[this.mailboxFor(direction)]
  }

  putNote(number: number, note: string): void {
    native.putNote(this.index, 1 - this.side, number, note)
  }

  takeNote(number: number, direction: 'send' | 'receive'): string | undefined {
    const side = this.mailboxFor(direction)
    return ints[intsAt(this.index, side) + NOTES] > 0
      ? native.takeNote(this.index, side, number, false)
      : undefined
  }

  private mailboxFor(direction: 'send' | 'receive'): number {
    return direction === 'send' ? 1 - this.side : this.side
  }
}

/**
 * One BroadcastChannel. All sends under a name are numbered in one sequence, which a member receives
 * from where it joined, less its own. That holds only while no two sends overlap; those are unknown.
 */
export class BroadcastMember implements Numbering {
  readonly kind = 'broadcast'
  readonly sends = new Shortcut()
  readonly receives = new Shortcut()
  private index: number
  private cursor: number
  private readonly own = new Set<number>()
  private overlapped = false
  private knownSeries: string | undefined

  /** `join` makes the real channel. Without `complete`, other members may be sending uncounted. */
  constructor(
    readonly name: string,
    complete: boolean,
    join: () => void,
  ) {
    this.index = complete ? native.openBroadcast(name) : 0
    const wasQuiet = this.inFlight() === 0
    this.cursor = this.sent()
    join()
    // A send at the moment of joining may or may not arrive, which would put every later number in doubt.
    if (!wasQuiet || this.inFlight() !== 0 || this.sent() !== this.cursor) this.cursor = Number.NaN
  }

  peerThread(): null {
    return null
  }

  beginSend(matters: boolean): number {
    if (this.index === 0) return 0
    const inFlight = intsAt(this.index, 0) + IN_FLIGHT
    // A send that has been received already is all but over.
    const naps = matters || this.cursor > this.sent() ? MAX_NAPS : 0
    for (let nap = 0; nap < naps; nap++) {
      this.overlapped = compareExchange(ints, inFlight, 0, 1) !== 0
      if (!this.overlapped) return this.sent() + 1
      wait(PILLOW, 0, 0, NAP_MS)
    }
    this.overlapped = add(ints, inFlight, 1) > 0
    if (this.overlapped) this.doubt()
    return this.overlapped ? 0 : this.sent() + 1
  }

  endSend(left: boolean): number {
    if (this.index === 0) return 0
    if (this.overlapped) this.doubt()
    const number = left ? add(ints, intsAt(this.index, 0) + BROADCASTS, 1) + 1 : 0
    add(ints, intsAt(this.index, 0) + IN_FLIGHT, -1)
    // With nothing waiting for it, it need not remember the message to skip it.
    if (number === this.cursor + 1) this.cursor = number
    else if (number > 0 && this.own.size < MAX_OWN_SENDS) this.own.add(number)
    else if (number > 0) this.cursor = Number.NaN
    return number
  }

  receive(): number {
    if (this.index === 0) return 0
    do this.cursor++
    while (this.own.delete(this.cursor))
    // In this order, since a send is counted before it stops being in flight.
    if (this.cursor > this.inFlight() + this.sent()) this.cursor = Number.NaN
    return this.cursor > load(ints, intsAt(this.index, 0) + OVERLAPPED_UNTIL) ? this.cursor : 0
  }

  series(): string {
    this.knownSeries ??= `${pid}.${ints[intsAt(this.index, 0) + SERIAL]}.`
    return this.knownSeries
  }

  putNote(number: number, note: string): void {
    native.putNote(this.index, 0, number, note)
  }

  takeNote(number: number, direction: 'send' | 'receive'): string | undefined {
    if (ints[intsAt(this.index, 0) + NOTES] === 0) return undefined
    return native.takeNote(this.index, 0, number, direction === 'receive')
  }

  private sent(): number {
    return this.index === 0 ? 0 : load(ints, intsAt(this.index, 0) + BROADCASTS)
  }

  private inFlight(): number {
    return this.index === 0 ? 0 : load(ints, intsAt(this.index, 0) + IN_FLIGHT)
  }

  private doubt(): void {
    const at = intsAt(this.index, 0) + OVERLAPPED_UNTIL
    const until = this.inFlight() + this.sent()
    for (let known = load(ints, at); known < until; known = load(ints, at))
      compareExchange(ints, at, known, until)
  }
}
