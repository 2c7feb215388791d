import { chmodSync, rmSync } from 'node:fs'
import { basename } from 'node:path'
import { native } from '../probe/native.js'
import {
  controlFolder,
  FOLDER_VARIABLE,
  LONGEST_SOCKET_PATH,
  listeningPids,
  makeFolder,
  socketPath,
} from './folder.js'
import { NAME_VARIABLE, type ProcessInfo } from './protocol.js'
import { leavePaths, sweepPaths } from './relay-paths.js'

const MAX_TEXT = 1000

function describe(root: string): ProcessInfo {
  const [, script] = process.argv
  return {
    name: (process.env[NAME_VARIABLE] || basename(script ?? process.argv0)).slice(0, MAX_TEXT),
    command: [basename(process.argv0), ...process.argv.slice(1)].join(' ').slice(0, MAX_TEXT),
    ppid: process.ppid,
    node: process.version,
    root,
    startedAt: Math.round(Date.now() - process.uptime() * 1000),
  }
}

/** Opens this process's control socket, or throws why not. `chosen` overrides the process's own setting. */
export function serve(root: string, chosen?: string): void {
  if (!chosen && process.env[FOLDER_VARIABLE] === 'off') return
  const isFile = process.platform !== 'win32'
  const folder = chosen ?? controlFolder()
  const path = socketPath(folder, process.pid)
  if (Buffer.byteLength(path) > LONGEST_SOCKET_PATH) {
    throw new Error(`${path} is too long for a socket; set ${FOLDER_VARIABLE} to a shorter folder`)
  }
  makeFolder(folder)
  // One that has this pid was left by an earlier process.
  if (isFile && listeningPids(folder).includes(process.pid)) rmSync(path)
  const failure = native.listen(path, JSON.stringify(describe(root)))
  if (failure !== '') throw new Error(`cannot listen at ${path}: ${failure}`)
  if (!isFile) return
  chmodSync(path, 0o600)
  sweepPaths(folder)
  leavePaths(folder)
}
