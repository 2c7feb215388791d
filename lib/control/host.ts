import type { Duplex, Readable } from 'node:stream'

/** The files of a recording on another host, and whether its process died. */
export interface Listing {
  files: Array<{ name: string; bytes: number }>
  died: boolean
}

/** Where one process on another host can record. Nothing that it answers can be trusted. */
export interface RemoteDisk {
  /** A private one, which lasts until it is released or the host is closed. */
  makeFolder(): Promise<string>
  /** If the process may be dead, it first waits to see. */
  list(folder: string, recording: string, mayBeDead: boolean): Promise<Listing>
  read(folder: string, name: string): Promise<Readable>
  release(folder: string, keep: boolean): Promise<void>
}

/** To a process. */
export interface Connection extends Duplex {
  disk?: RemoteDisk
}

/** A machine on which processes listen: this one, or one that a command reaches. */
export interface Host {
  /** The command that reaches it. */
  via?: string
  pids(): Promise<number[]>
  /** Undefined if the process has no control socket. */
  dial(pid: number): Promise<Connection | undefined>
  /** Gives a process a control socket, or rejects with how it could get one. */
  attach(pid: number, inject: boolean): Promise<void>
  /** Settles, with the reason, if it can no longer be reached. */
  lost: Promise<Error>
  close(): void
}
