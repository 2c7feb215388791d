import type { ChildProcess } from 'node:child_process'
import type { Worker, WorkerOptions } from 'node:worker_threads'

/** Lets other layers take part in the start of workers and child processes, through the loader's own hooks. */
export const offspringHooks: {
  /** `news` is JSON for the worker. `done` gets the worker, or nothing if it could not be made. */
  worker?(entry: unknown, options: WorkerOptions): { news: unknown; done(worker: Worker | undefined): void }
  /** Once it has been spawned. */
  child?(child: ChildProcess, file: string, isNode: boolean): void
  /** In a worker: what its parent told it. */
  news?: unknown
} = {}
