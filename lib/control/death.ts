/** Tells when a process that hung up has really gone: it sends its last frames before a fatal signal takes it. */
import { readFileSync } from 'node:fs'
import { setTimeout as delay } from 'node:timers/promises'
import { filesIn } from '../session/recording-folder.js'
import { isAlive } from './folder.js'

const LOOK_MS = 20
/** A process gives its last report at most 3 s. */
const PATIENCE_MS = 10_000

/** One that its parent has yet to reap still takes signals. Its first thread can end before the others do. */
function isZombie(pid: number): boolean {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, 'latin1')
    const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ')
    return fields[0] === 'Z' && fields[17] === '1'
  } catch {
    return false
  }
}

/** Whether the process dies, and leaves working files in the folder. False once it has cleared them, or if it lives on. */
export async function diesRecording(folder: string, pid: number, id: string): Promise<boolean> {
  for (let left = PATIENCE_MS; left > 0; left -= LOOK_MS) {
    const isDead = !isAlive(pid) || isZombie(pid)
    if (!filesIn(folder).some((file) => file.id === id && file.isWorking)) return false
    if (isDead) return true
    await delay(LOOK_MS)
  }
  return false
}
