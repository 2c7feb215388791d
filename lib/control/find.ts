/** Finds the processes that listen on this machine. */
import { once } from 'node:events'
import { existsSync, rmSync, statSync } from 'node:fs'
import { connect, type Socket } from 'node:net'
import { setTimeout as delay } from 'node:timers/promises'
import { checkFolder, controlFolder, listeningPids, socketPath } from './folder.js'
import { sweepPaths } from './relay-paths.js'

/** A socket refuses between its making and its listening too, so it gets a second try. */
const SECOND_TRY_MS = 200

/** Root may look into the folder of whoever owns the process; anyone else has only their own. */
export function ownerOf(pid: number): number | undefined {
  const self = process.geteuid?.()
  return self === 0 ? (statSync(`/proc/${pid}`, { throwIfNoEntry: false })?.uid ?? self) : self
}

export function localPids(): number[] {
  const folder = controlFolder()
  if (process.platform !== 'win32' && !existsSync(folder)) return []
  checkFolder(folder)
  const pids = listeningPids(folder).sort((a, b) => a - b)
  if (process.platform !== 'win32') sweepPaths(folder)
  return pids
}

/** Undefined if the process has no control socket. */
export async function dial(pid: number): Promise<Socket | undefined> {
  const owner = ownerOf(pid)
  const folder = controlFolder(owner)
  if (process.platform !== 'win32' && !existsSync(folder)) return undefined
  checkFolder(folder, owner)
  return connectTo(socketPath(folder, pid), true)
}

async function connectTo(path: string, isFirstTry: boolean): Promise<Socket | undefined> {
  const socket = connect(path)
  try {
    await once(socket, 'connect')
    return socket
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException
    if (code === 'ECONNREFUSED' && isFirstTry) return delay(SECOND_TRY_MS).then(() => connectTo(path, false))
    // Left by a process that was killed, whose pid has been used again.
    if (code === 'ECONNREFUSED') rmSync(path, { force: true })
    if (code === 'ECONNREFUSED' || code === 'ENOENT') return undefined
    throw error
  }
}
