import { mkdtempSync, rmdirSync } from 'node:fs'
import { constants, tmpdir } from 'node:os'
import { join } from 'node:path'
import type { Ending } from './target.js'

/** A core dump of this process would overwrite the program's. None can be written in a deleted folder. */
function leaveWorkingFolder(): void {
  try {
    const folder = mkdtempSync(join(tmpdir(), 'ringtrace-'))
    process.chdir(folder)
    rmdirSync(folder)
  } catch {
    // The exit status matters more than the dump.
  }
}

/** Ends this process as the program ended, so that its parent cannot tell the difference. */
export function endAs(ending: Ending): void {
  if ('code' in ending) {
    process.exitCode = ending.code
    return
  }
  const { signal } = ending
  // A shell's convention, for where the signal does not kill: a container's first process, or Windows.
  process.exitCode = 128 + constants.signals[signal]
  if (process.platform === 'win32') return
  leaveWorkingFolder()
  // Removing the last listener restores the default action, also where Node had its own, as for SIGPIPE.
  if (signal !== 'SIGKILL') process.on(signal, () => {}).removeAllListeners(signal)
  process.kill(process.pid, signal)
}
