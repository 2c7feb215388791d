import { basename } from 'node:path'
import threads from 'node:worker_threads'

const MAX_NAME = 200

/** The `name` option of its Worker, where Node tells that; else its script's. */
export function threadName(): string {
  if (threads.isMainThread) return 'main'
  const given = (threads as { threadName?: string }).threadName
  const name = given && given !== 'WorkerThread' ? given : basename(process.argv[1] ?? '')
  return name.slice(0, MAX_NAME) || `worker ${threads.threadId}`
}
