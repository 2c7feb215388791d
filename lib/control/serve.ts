import { chmodSync, rmSync } from 'node:fs'
import { native } from '../probe/native.js'
import {
  controlFolder,
  FOLDER_VARIABLE,
  LONGEST_SOCKET_PATH,
  listeningPids,
  makeFolder,
  socketPath,
} from './folder.js'
import { describeProcess } from './process-info.js'
import { leavePaths, sweepPaths } from './relay-paths.js'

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
  const failure = native.listen(path, JSON.stringify(describeProcess(root)))
  if (failure !== '') throw new Error(`cannot listen at ${path}: ${failure}`)
  if (!isFile) return
  chmodSync(path, 0o600)
  sweepPaths(folder)
  leavePaths(folder)
}
