/** Finds a process's inspector, opening it if need be. */
import { setTimeout as sleep } from 'node:timers/promises'
import { type Candidate, checkSignal } from './examine.js'
import { isLoopback } from './options.js'
import { descriptorsOf, holds, type Listener, listenersAround, listenersOfNewLoops } from './sockets.js'

const OPENING_SECONDS = 5
const POLL_MS = 20

export interface Opening {
  listener: Listener
  wasOpen: boolean
}

export async function openInspector(candidate: Candidate): Promise<Opening> {
  const { pid, options } = candidate
  const before = descriptorsOf(pid)
  const atItsPort = listenersAround(pid).filter(({ port }) => port === options.port)
  const own = atItsPort.find((listener) => holds(before, listener))
  if (own && options.opens) return { listener: own, wasOpen: true }
  if (options.opens && options.port === 0)
    throw new Error('its inspector was opened on port 0, and cannot be told from its other ports')
  if (own || atItsPort.some(({ host }) => host !== undefined)) {
    const user = own ? 'the process itself' : 'another process'
    throw new Error(`its inspector's port, ${options.port}, is in use by ${user}`)
  }
  if (!isLoopback(options.host))
    throw new Error(`its inspector would listen on ${options.host}, where other machines could reach it`)
  checkSignal(candidate)

  process.kill(pid, 'SIGUSR1')
  for (
    const end = performance.now() + OPENING_SECONDS * 1000;
    performance.now() < end;
    await sleep(POLL_MS)
  ) {
    const found = listenersOfNewLoops(pid, before)
    if (found.length === 1) return { listener: found[0], wasOpen: false }
    if (descriptorsOf(pid).size === 0) throw new Error('it has ended')
  }
  throw new Error(
    [
      `it was sent SIGUSR1, but opened no inspector within ${OPENING_SECONDS} s. One of these is the cause:`,
      'the program has its own SIGUSR1 listener, which has now run',
      'its main thread is stuck in native code; the inspector will then open when that returns, and stay open',
      'the program opened its inspector itself, or moved it to a port that is in use',
    ].join('\n  '),
  )
}
