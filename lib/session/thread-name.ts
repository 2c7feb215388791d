import { basename } from 'node:path'
import threads from 'node:worker_threads'
import { offspringHooks } from '../loader/offspring.js'
import type { Birth } from '../sources/offspring.js'

const MAX_NAME = 200

/** The `name` option of its Worker, where Node tells that; else its script's. */
export function threadName(): string {
  if (threads.isMainThread) return 'main'
  const given = (threads as { threadName?: string }).threadName
  // Node 20 sets a worker's `argv` only after its preloads have run.
  const script = process.argv[1] ?? (offspringHooks.news as Birth | undefined)?.what ?? ''
  const name = given && given !== 'WorkerThread' ? given : basename(script)
  return name.slice(0, MAX_NAME) || `worker ${threads.threadId}`
}
