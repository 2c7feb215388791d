/** Where the control sockets of one user's processes are. */
import { mkdirSync, readdirSync, rmSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { privacyFault } from '../private-folder.js'

export const FOLDER_VARIABLE = 'RINGTRACE_DIR'

/** `sun_path` holds 108 bytes on Linux and 104 on macOS, with its terminator. Longer paths are cut silently. */
export const LONGEST_SOCKET_PATH = 103

const isWindows = process.platform === 'win32'
const PIPES = '\\\\.\\pipe\\'
const PREFIX = isWindows ? 'ringtrace-control-' : ''
const SUFFIX = '.sock'

/** Not TMPDIR, which differs between a service and the operator who looks for it. */
export function controlFolder(user = process.geteuid?.()): string {
  if (isWindows) return PIPES
  return resolve(process.env[FOLDER_VARIABLE] || `/tmp/ringtrace-${user}`)
}

export function socketPath(folder: string, pid: number): string {
  return isWindows ? `${PIPES}${PREFIX}${pid}${SUFFIX}` : join(folder, `${pid}${SUFFIX}`)
}

/** Throws unless `user` alone can reach or replace what is in it. */
export function checkFolder(folder: string, user = process.geteuid?.()): void {
  if (isWindows) return
  const fault = privacyFault(folder, user)
  if (fault) throw new Error(`${folder} ${fault}; fix that, or set ${FOLDER_VARIABLE} to a private folder`)
}

export function makeFolder(folder: string): void {
  if (!isWindows) mkdirSync(folder, { recursive: true, mode: 0o700 })
  checkFolder(folder)
}

export function isAlive(pid: number): boolean {
  try {
    // Signal 0 only asks.
    return process.kill(pid, 0)
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== 'ESRCH'
  }
}

/** The processes that have a socket there. Sockets left by those that were killed are removed. */
export function listeningPids(folder: string): number[] {
  return readdirSync(folder).flatMap((name) => {
    const pid = Number(name.slice(PREFIX.length, -SUFFIX.length))
    if (!(pid > 0 && pid < 2 ** 31) || name !== `${PREFIX}${pid}${SUFFIX}`) return []
    if (isAlive(pid)) return pid
    rmSync(socketPath(folder, pid), { force: true })
    return []
  })
}
