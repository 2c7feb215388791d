import type { Duplex } from 'node:stream'

/** A machine on which processes listen: this one, or one that a command reaches. */
export interface Host {
  /** The command that reaches it. */
  via?: string
  pids(): Promise<number[]>
  /** Undefined if the process has no control socket. */
  dial(pid: number): Promise<Duplex | undefined>
  /** Gives a process a control socket, or rejects with how it could get one. */
  attach(pid: number, inject: boolean): Promise<void>
  /** Settles, with the reason, if it can no longer be reached. */
  lost: Promise<Error>
  close(): void
}
