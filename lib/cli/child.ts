import { type ChildProcess, spawn } from 'node:child_process'
import { once } from 'node:events'
import { setTimeout as delay } from 'node:timers/promises'
import { endAs } from './ending.js'
import { Failure } from './failure.js'
import type { Ending } from './target.js'
import { callWitness } from './witness.js'

const RELAYED: NodeJS.Signals[] = ['SIGHUP', 'SIGINT', 'SIGQUIT', 'SIGTERM', 'SIGUSR1', 'SIGUSR2']
/** A service manager signals a group one process at a time; this lets it reach the witness. */
const SPREAD_MS = 10
/** How long the report may hold up a signal that comes after the program has ended. */
const REPORT_GRACE_MS = 6000

/** With the statuses that a shell gives. */
function cannotStart(file: string, error: NodeJS.ErrnoException): Failure {
  if (error.code === 'ENOENT') return new Failure(`cannot start "${file}": no such command`, 127)
  if (error.code !== 'EACCES') return new Failure(`cannot start "${file}": ${error.message}`, 126)
  const hint = /\.[cm]?[jt]s$/.test(file) ? `; write -- node ${file}` : ''
  return new Failure(`cannot start "${file}": it is not executable${hint}`, 126)
}

/** Starts the program on this process's streams. It gets each signal once, whichever way that is sent. */
export async function startChild(
  [file, ...args]: string[],
  env: NodeJS.ProcessEnv,
): Promise<{ ended: Promise<Ending> }> {
  const witness = await callWitness(RELAYED)
  let child: ChildProcess
  const relay = async (signal: NodeJS.Signals): Promise<void> => {
    if (child.exitCode !== null || child.signalCode !== null) {
      setTimeout(() => endAs({ signal }), REPORT_GRACE_MS).unref()
      return
    }
    const cameMs = performance.now()
    await delay(SPREAD_MS)
    if (!(await witness.wasShared(signal, cameMs))) child.kill(signal)
  }
  try {
    for (const signal of RELAYED) process.on(signal, relay)
    child = spawn(file, args, { stdio: 'inherit', env })
    await once(child, 'spawn')
  } catch (error) {
    for (const signal of RELAYED) process.off(signal, relay)
    witness.dismiss()
    throw cannotStart(file, error as NodeJS.ErrnoException)
  }
  // From here on an error is a refused signal, as when the program has become another user.
  child.on('error', () => {})
  const ended = new Promise<Ending>((resolve) => {
    child.once('exit', (code, signal) => {
      witness.dismiss()
      resolve(signal ? { signal } : { code: code ?? 1 })
    })
  })
  return { ended }
}
