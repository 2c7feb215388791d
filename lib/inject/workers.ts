/** Reaches a process's worker threads through the inspector of its main thread. */
import { Channel } from './channel.js'

interface WorkerEvent {
  sessionId: string
  message: string
}

/** Does `work` in each worker that runs now. Returns a warning for each in which it failed. */
export async function inEachWorker(
  main: Channel,
  work: (worker: Channel) => Promise<void>,
): Promise<string[]> {
  const workers = new Map<string, Channel>()
  const ended = new Set<string>()
  main.onEvent = (method, params) => {
    const { sessionId, message } = params as WorkerEvent
    if (method === 'NodeWorker.attachedToWorker') {
      const send = (text: string): void => {
        main.ask('NodeWorker.sendMessageToWorker', { sessionId, message: text }).catch(() => worker.end())
      }
      const worker = new Channel(send)
      workers.set(sessionId, worker)
    } else if (method === 'NodeWorker.receivedMessageFromWorker') {
      workers.get(sessionId)?.receive(message)
    } else if (method === 'NodeWorker.detachedFromWorker') {
      ended.add(sessionId)
      workers.get(sessionId)?.end()
    }
  }
  // It announces the workers before it answers.
  await main.ask('NodeWorker.enable', { waitForDebuggerOnStart: false })
  const warnings = await Promise.all(
    [...workers].map(([id, worker]) =>
      work(worker).then(
        () => [],
        (error: Error) => (ended.has(id) ? [] : [`a worker is not traced: ${error.message}`]),
      ),
    ),
  )
  await main.ask('NodeWorker.disable')
  return warnings.flat()
}
