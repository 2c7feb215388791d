import { readFileSync } from 'node:fs'
import type { Snapshot } from '../session/snapshot.js'
import { sumOf } from '../views/report.js'
import { counted, formatCount } from '../views/text/units.js'
import { isTerminal, styleOf } from './output.js'

const REFRESH_MS = 1000
/** A run that is over by then never touches the terminal. */
const QUIET_MS = 1500

const CSI = '\x1b['
const keepingCursor = (text: string): string => `\x1b7${text}\x1b8`
/** Down a row and up again, which scrolls only if the cursor was on the last row. */
const MAKE_ROOM = `\x1bD${CSI}A`

/** A background job must leave the screen to the shell. Only Linux tells Node which it is. */
function inForeground(): boolean {
  try {
    const stat = readFileSync('/proc/self/stat', 'latin1')
    const [, , group, , , foreground] = stat.slice(stat.lastIndexOf(')') + 2).split(' ')
    return foreground === group || foreground === '-1'
  } catch {
    return true
  }
}

function describe(snapshots: Snapshot[], elapsedMs: number): string {
  const rows = snapshots
    .flatMap(({ rows }) => rows)
    .filter(({ label }) => label.view !== 'gc' || label.module === 'pause')
  const view = snapshots.find((snapshot) => snapshot.rows.length > 0)?.rows[0].label.view
  const noun = view === 'calls' ? 'event' : view === 'gc' ? 'pause' : 'call'
  const parts = [`${formatCount(elapsedMs / 1000)} s`, counted(sumOf(rows, 'calls'), noun)]
  const [sampledOut, dropped] = [sumOf(rows, 'sampledOut'), sumOf(rows, 'dropped')]
  if (sampledOut > 0) parts.push(`${formatCount(sampledOut)} sampled out`)
  if (dropped > 0) parts.push(`${formatCount(dropped)} dropped`)
  return `ringtrace: ${parts.join(', ')}`
}

/**
 * Keeps a line of progress on the terminal's last row, and gives the function that removes it. The
 * program writes to the same terminal unseen, so that row is taken out of the scrolling region.
 */
export function showProgress(peek: () => Snapshot[]): () => void {
  if (!isTerminal(2)) return () => {}
  const terminal = process.stderr.on('error', () => {})
  const start = performance.now()
  let erase = ''

  const draw = (): void => {
    const elapsedMs = performance.now() - start
    if (elapsedMs < QUIET_MS || !inForeground()) return
    const { rows, columns } = terminal
    const line = styleOf(2).faint(describe(peek(), elapsedMs).slice(0, (columns || 80) - 1))
    if (rows > 2) {
      const lastRow = `${CSI}${rows};1H${CSI}2K`
      terminal.write(`${erase ? '' : MAKE_ROOM}${keepingCursor(`${CSI}1;${rows - 1}r${lastRow}${line}`)}`)
      erase = keepingCursor(`${CSI}r${lastRow}`)
    } else {
      // A terminal that does not tell its size has no known last row.
      terminal.write(`${CSI}K${keepingCursor(line)}`)
      erase = `${CSI}K`
    }
  }
  const hide = (): void => {
    if (erase) terminal.write(erase)
    erase = ''
  }
  // After a resize the line is somewhere below the cursor, and no longer on the last row.
  const resized = (): void => {
    if (erase) erase = `${keepingCursor(`${CSI}r`)}${CSI}J`
    hide()
  }
  // Ctrl-Z hands the terminal back to the shell, which must get all of its rows.
  const suspend = (): void => {
    hide()
    process.off('SIGTSTP', suspend).kill(process.pid, 'SIGTSTP')
    process.on('SIGTSTP', suspend)
  }

  const timer = setInterval(draw, REFRESH_MS)
  terminal.on('resize', resized)
  process.on('SIGTSTP', suspend)
  return () => {
    clearInterval(timer)
    terminal.off('resize', resized)
    process.off('SIGTSTP', suspend)
    hide()
  }
}
