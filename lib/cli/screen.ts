import { emitKeypressEvents, type Key } from 'node:readline'
import stringWidth from 'string-width'

const CSI = '\x1b['
/** The other screen, without a cursor. Wrapping is off, in case the terminal measures a character otherwise. */
const ENTER = `${CSI}?1049h${CSI}?25l${CSI}?7l`
const LEAVE = `${CSI}?7h${CSI}?25h${CSI}?1049l`
const QUITTING: NodeJS.Signals[] = ['SIGHUP', 'SIGINT', 'SIGQUIT', 'SIGTERM']
/** For a terminal that does not tell. */
const USUAL_ROWS = 24
const USUAL_COLUMNS = 80

/** Colour takes no room, and is all kept, so that what was turned on is turned off. */
function clip(line: string, columns: number): string {
  let room = columns
  const fit = (text: string): string => {
    let kept = ''
    for (const character of text) {
      room -= stringWidth(character)
      if (room < 0) break
      kept += character
    }
    return kept
  }
  const [plain, ...coloured] = line.split(CSI)
  const first = fit(plain)
  return [first, ...coloured.map((part) => part.replace(/(?<=m).*/, fit))].join(CSI)
}

export interface ScreenOptions {
  /** At most `rows` lines. */
  render(rows: number): string[]
  onKey(name: string): void
  onQuit(): void
}

/** Takes the whole terminal until `close`, which leaves that as it was. */
export function openScreen({ render, onKey, onQuit }: ScreenOptions): { draw(): void; close(): void } {
  // An error means that the terminal has hung up.
  const terminal = process.stdout.on('error', onQuit)
  const keys = process.stdin.isTTY ? process.stdin.on('error', onQuit).on('end', onQuit) : undefined

  const draw = (): void => {
    const rows = terminal.rows || USUAL_ROWS
    const lines = render(rows).map((line) => clip(line, terminal.columns || USUAL_COLUMNS))
    const rest = lines.length < rows ? `\r\n${CSI}J` : ''
    terminal.write(`${CSI}H${lines.map((line) => `${CSI}2K${line}`).join('\r\n')}${rest}`)
  }
  const enter = (): void => {
    keys?.setRawMode(true)
    terminal.write(ENTER)
    draw()
  }
  const leave = (): void => {
    terminal.write(LEAVE)
    keys?.setRawMode(false)
  }
  const suspend = (): void => {
    leave()
    process.off('SIGTSTP', suspend).kill(process.pid, 'SIGTSTP')
    process.on('SIGTSTP', suspend)
    enter()
  }
  // In raw mode the terminal makes no signals of Ctrl-C and Ctrl-Z.
  const press = (_: string, { name = '', ctrl }: Key): void => {
    if (ctrl ? name === 'c' || name === 'd' : name === 'q') onQuit()
    else if (!ctrl) onKey(name)
    else if (name === 'z' && process.platform !== 'win32') process.kill(0, 'SIGTSTP')
  }

  if (keys) emitKeypressEvents(keys)
  keys?.on('keypress', press)
  terminal.on('resize', draw)
  for (const signal of QUITTING) process.on(signal, onQuit)
  process.on('SIGTSTP', suspend).on('exit', leave)
  enter()
  let isOpen = true
  return {
    draw,
    close() {
      if (!isOpen) return
      isOpen = false
      process.off('SIGTSTP', suspend).off('exit', leave)
      for (const signal of QUITTING) process.off(signal, onQuit)
      terminal.off('resize', draw)
      leave()
      keys?.off('keypress', press).pause()
    },
  }
}
