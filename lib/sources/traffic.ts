/** What the hooks on ports, IPC and workers tell, and to whom. With no observer, they only count. */
import type { Shortcut } from './shortcut.js'

/** A thread of some process. It is null for a broadcast, and for a port that is not numbered. */
export interface Endpoint {
  pid: number
  thread: number | null
}

export type ChannelKind = 'worker' | 'port' | 'broadcast' | 'ipc'

export interface Message {
  channel: ChannelKind
  /** A BroadcastChannel's. */
  name?: string
  /** The receiver of a send, and the sender of a receive. */
  peer: Endpoint
  /** With `number` after it, the stamp: the same for a send and its receives, and for nothing else on this machine. */
  series: string
  /** 0 where it is unknown. */
  number: number
  /** The live payload. A send's has been copied already, so what it transferred is detached. */
  payload: unknown
  /** In clock ticks: for a send, before the message could have arrived. */
  ticks: number
  /** For later messages of its series, if the only observer has no more to say about those. */
  shortcut?: Shortcut
}

export interface Offspring {
  /** A worker, or a child process's thread 0. */
  child: Endpoint
  /** The worker's file or `[worker eval]`, or the child's command without its arguments. */
  what: string
}

export interface Ending {
  child: Endpoint
  reason: 'exit' | 'signal' | 'error' | 'terminated'
  code: number | null
  signal: string | null
  error?: unknown
}

/** None of these may throw. */
export interface TrafficObserver {
  sent?(message: Message): void
  /** Before the program's handlers, and in their async context. What it returns is run after them. */
  received?(message: Message): (() => void) | undefined
  spawned?(offspring: Offspring): void
  /** As the parent learns of it. */
  exited?(ending: Ending): void
}

/** It is replaced, never changed, so that an observer can leave while it is being told. */
export const traffic: { observers: readonly TrafficObserver[] } = { observers: [] }

/** Runs `deliver`, the program's handling of a message, between the observers' two turns. */
export function observeReceive<Result>(message: Message, deliver: () => Result): Result {
  const { observers } = traffic
  let afterwards: Array<() => void> | undefined
  for (let index = 0; index < observers.length; index++) {
    const after = observers[index].received?.(message)
    if (after === undefined) continue
    afterwards ??= []
    afterwards[afterwards.length] = after
  }
  if (afterwards === undefined) return deliver()
  try {
    return deliver()
  } finally {
    for (let index = afterwards.length - 1; index >= 0; index--) afterwards[index]()
  }
}

export function observeSend(message: Message): void {
  const { observers } = traffic
  for (let index = 0; index < observers.length; index++) observers[index].sent?.(message)
}
