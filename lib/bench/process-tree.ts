import { spawnSync } from 'node:child_process'
import { readdirSync, readFileSync } from 'node:fs'

function send(pid: number, signal: NodeJS.Signals): void {
  try {
    process.kill(pid, signal)
  } catch {
    // It has ended already.
  }
}

function readProc(pid: number | string, file: string): string {
  try {
    return readFileSync(`/proc/${pid}/${file}`, 'utf8')
  } catch {
    return ''
  }
}

/** Of the leader's session, or with a parent among `known`. */
function relatives(leader: number, known: Set<number>): number[] {
  return readdirSync('/proc').flatMap((name) => {
    const stat = /^\d+$/.test(name) && !known.has(Number(name)) ? readProc(name, 'stat') : ''
    // The command's name comes first, and may hold anything.
    const [, parent, , session] = stat.slice(stat.lastIndexOf(')') + 2).split(' ')
    return Number(session) === leader || known.has(Number(parent)) ? [Number(name)] : []
  })
}

/**
 * Kills all that a run has started; `leader` was started in a session of its own. `reported` are the pids that the
 * run's Node processes gave, which finds daemons. A pid can be reused, so each must still have `mark` in its
 * environment.
 */
export function killTree(leader: number, reported: number[], mark: string): void {
  if (process.platform === 'linux') {
    const known = new Set<number>()
    const daemons = reported.filter((pid) => readProc(pid, 'environ').includes(mark))
    // Stopped first, so that none forks, or orphans a child, while the rest are being found.
    for (
      let more = [...daemons, ...relatives(leader, known)];
      more.length > 0;
      more = relatives(leader, known)
    ) {
      for (const pid of more) {
        send(pid, 'SIGSTOP')
        known.add(pid)
      }
    }
    for (const pid of known) send(pid, 'SIGKILL')
  } else if (process.platform === 'win32') {
    spawnSync('taskkill', ['/pid', String(leader), '/t', '/f'])
  } else {
    send(-leader, 'SIGKILL')
  }
}
