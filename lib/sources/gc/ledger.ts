/** One trace session's account of this thread's pauses and allocation. Native code charges them as they come. */
import { Layout, Stride } from '../../probe/layout.js'
import { cells, header } from '../../probe/memory.js'
import { native } from '../../probe/native.js'
import { record } from '../../probe/stack.js'
import { Tap } from '../../probe/tap.js'
import type { Label } from '../../session/snapshot.js'
import {
  type GroupMeasure,
  gcLabel,
  type Key,
  KIND_MEASURES,
  MAX_IDENTITIES,
  PAUSE_KINDS,
  type Remainder,
} from './labels.js'

/** The cell of each measure. */
type Group = Record<GroupMeasure, number>

const MAX_OPEN = 10_000
const { round } = Math
const { ints, floats } = header
const { chargeTo } = native

function count(cell: number, counter: Layout.CALLS | Layout.DROPPED): void {
  cells.floats[(cell << Stride.CELL_FLOATS) + counter]++
}

export class Account {
  passes = 0
  pausedTicks = 0
  bytes = 0
  isOver = false

  /** `outer` is the message that this one began within. */
  constructor(
    readonly group: Group,
    public outer?: Account,
  ) {}
}

/** What a message leaves running once it is over belongs to the message around it, if that is not. */
function stillOpen(account: Account | undefined): Account | undefined {
  let open = account
  while (open?.isOver) open = open.outer
  return open
}

export class Ledger {
  /** The message whose code is running. */
  current: Account | undefined
  /** How many open messages have an identity. */
  followed = 0
  private readonly taps: Tap[] = []
  private readonly kindCells: Uint32Array
  private readonly identities = new Map<string, Group>()
  private readonly open = new Set<Account>()
  private readonly outside: Group
  private readonly unsampled: Group
  /** What is charged while no message is running. */
  private idle: Group
  /** Messages without an account may be running, so what seems idle is theirs. */
  private lacksAccounts = false
  private isOn = false

  constructor(private readonly session: number) {
    const labels = PAUSE_KINDS.flatMap((kind) => KIND_MEASURES.map((measure) => gcLabel(measure, kind)))
    this.kindCells = Uint32Array.from(labels, (label) => this.openCell('values', label))
    this.idle = this.openGroup('init')
    this.outside = this.openGroup('outside')
    this.unsampled = this.openGroup('unsampled')
  }

  start(): void {
    this.isOn = true
    native.watchPauses(true)
    native.openLedger(this.session, this.kindCells, this.idle.pauses, this.idle.bytes)
  }

  /** Messages that are open end here, with what they have had so far. */
  stop(): void {
    this.switchTo(undefined)
    for (const account of this.open) this.end(account)
    this.isOn = false
    native.closeLedger(this.session)
    native.watchPauses(false)
  }

  close(): void {
    for (const tap of this.taps) tap.close()
  }

  /** Without a key, it is a message that sampling has passed over. It is not running until it is switched to. */
  begin(key: Key | undefined): Account {
    const account = new Account(key ? this.identity(key) : this.unsampled, this.current)
    count(account.group.messages, Layout.CALLS)
    this.idle = this.lacksAccounts ? this.unsampled : this.outside
    if (key) this.followed++
    if (this.open.size === MAX_OPEN) this.end(this.open.values().next().value as Account)
    this.open.add(account)
    return account
  }

  /** Counts a message that nothing will follow. */
  passOver(): void {
    count(this.unsampled.messages, Layout.CALLS)
    this.lacksAccounts = true
    if (this.idle === this.unsampled) return
    this.idle = this.unsampled
    if (this.current === undefined) this.charge(this.idle)
  }

  /** No message that `passOver` counted is still running. */
  haveAllAccounts(): void {
    this.lacksAccounts = false
  }

  switchTo(account: Account | undefined): void {
    const next = stillOpen(account)
    const { current } = this
    if (next === current || !this.isOn) return
    this.charge(next?.group ?? this.idle)
    this.current = next
    if (current === undefined) return
    current.passes += floats[Layout.STAGED_START]
    current.pausedTicks += floats[Layout.STAGED_DURATION]
    current.bytes += floats[Layout.STAGED_COST]
  }

  end(account: Account): void {
    if (!this.settle(account)) return
    const { group } = account
    const flags = Layout.VALUE | Layout.COMPLETES
    record(group.passesEach, flags, 0, account.passes)
    record(group.pauseEach, flags, 0, round(account.pausedTicks * floats[Layout.NS_PER_TICK]))
    record(group.bytesEach, flags, 0, account.bytes)
  }

  /** Open messages will be followed no further, so their own figures are lost. */
  abandonAll(): void {
    for (const account of this.open) {
      this.lacksAccounts = true
      this.idle = this.unsampled
      if (!this.settle(account)) continue
      const { passesEach, pauseEach, bytesEach } = account.group
      for (const cell of [passesEach, pauseEach, bytesEach]) {
        count(cell, Layout.CALLS)
        count(cell, Layout.DROPPED)
      }
    }
  }

  /** Closes an account, and says whether it has figures to give. */
  private settle(account: Account): boolean {
    if (account.isOver) return false
    account.isOver = true
    account.outer = stillOpen(account.outer)
    this.open.delete(account)
    if (account === this.current) this.switchTo(account.outer)
    if (account.group === this.unsampled) return false
    this.followed--
    return true
  }

  private charge({ pauses, bytes }: Group): void {
    ints[Layout.STAGED_FLAGS] = this.session
    ints[Layout.STAGED_CELL] = pauses
    ints[Layout.STAGED_WEIGHT] = bytes
    chargeTo()
  }

  private identity(key: Key): Group {
    const name = `${key.keyKind} ${key.key}`
    let group = this.identities.get(name)
    if (group !== undefined) return group
    if (key.key !== undefined && this.identities.size >= MAX_IDENTITIES)
      return this.identity({ keyKind: 'other' })
    group = this.openGroup('', key)
    this.identities.set(name, group)
    return group
  }

  private openGroup(name: Remainder | '', key?: Key): Group {
    const count = (measure: GroupMeasure) => this.openCell('count', gcLabel(measure, name, key))
    const histogram = (measure: GroupMeasure) => this.openCell('values', gcLabel(measure, name, key))
    return {
      messages: count('messages'),
      bytes: count('bytes'),
      pauses: histogram('pauses'),
      passesEach: histogram('passesEach'),
      pauseEach: histogram('pauseEach'),
      bytesEach: histogram('bytesEach'),
    }
  }

  private openCell(kind: 'count' | 'values', label: Label): number {
    const tap = Tap.open(this.session, kind, label)
    if (tap !== undefined) this.taps.push(tap)
    return tap?.cell ?? 0
  }
}
