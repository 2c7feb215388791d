import { accessSync, closeSync, constants, openSync, rmSync, statSync, write } from 'node:fs'
import { writeFile } from 'node:fs/promises'
import { resolve } from 'node:path'
import { setTimeout as delay } from 'node:timers/promises'
import { isatty } from 'node:tty'
import { getSystemErrorMap, promisify } from 'node:util'
import { printable } from '../printable.js'
import { COLOURED, PLAIN, type Style } from '../views/text/style.js'
import { Failure } from './failure.js'

export interface Output {
  style: Style
  write(text: string): Promise<void>
}

const STREAMS = new Map<string, 1 | 2>([
  ['-', 1],
  ['/dev/stdout', 1],
  ['/dev/stderr', 2],
])
const FULL_PIPE_MS = 5

export const isTerminal = (fd: number): boolean => isatty(fd) && process.env.TERM !== 'dumb'
export const styleOf = (fd: number): Style => (isTerminal(fd) && !process.env.NO_COLOR ? COLOURED : PLAIN)

function reasonOf(error: unknown): string {
  const { errno, message } = error as NodeJS.ErrnoException
  return getSystemErrorMap().get(errno ?? 0)?.[1] ?? message
}

/**
 * Not through `process.stdout`: opening that on a pipe makes the pipe non-blocking for the program too,
 * which may still be running. A terminal is opened anew, and on Windows needs Node's translation.
 */
async function writeStream(fd: 1 | 2, text: string): Promise<void> {
  if (isatty(fd)) {
    const terminal = fd === 1 ? process.stdout : process.stderr
    // A terminal that has hung up has no reader left to tell.
    return new Promise((done) =>
      terminal.write(text, (error) => (error ? terminal.once('error', () => done()) : done())),
    )
  }
  let rest = Buffer.from(text)
  while (rest.length > 0) {
    try {
      rest = rest.subarray((await promisify(write)(fd, rest)).bytesWritten)
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException
      // The reader has seen enough, as with `| head`.
      if (code === 'EPIPE' || code === 'ECONNRESET') return
      if (code !== 'EAGAIN') throw error
      await delay(FULL_PIPE_MS)
    }
  }
}

/** To standard error, with lines after the first indented. */
export async function warn(message: string): Promise<void> {
  const text = `ringtrace: ${message.split('\n').map(printable).join('\n  ')}\n`
  // There is nowhere left to say that this failed.
  await writeStream(2, text).catch(() => {})
}

/** It leaves the file as it was, so that a run that fails to start does not cost the last report. */
function checkWritable(path: string): void {
  const found = statSync(path, { throwIfNoEntry: false })
  if (found?.isDirectory()) throw new Error('it is a folder')
  if (found) {
    accessSync(path, constants.W_OK)
  } else {
    closeSync(openSync(path, 'wx'))
    rmSync(path)
  }
}

/** Where the report goes. A file that cannot be written is refused now, before the program starts. */
export function openOutput(file = '-'): Output {
  const fd = STREAMS.get(file)
  const path = resolve(file)
  const cannotWrite = (error: unknown): string => `cannot write the report to "${file}": ${reasonOf(error)}`
  try {
    if (!fd) checkWritable(path)
  } catch (error) {
    throw new Failure(cannotWrite(error))
  }
  // On a terminal the report starts a line of its own, also after a `^C` or an unfinished line.
  const gap = fd && isatty(fd) ? '\n' : ''
  return {
    style: fd ? styleOf(fd) : PLAIN,
    write: (text) =>
      (fd ? writeStream(fd, gap + text) : writeFile(path, text)).catch((error) => {
        throw new Failure(cannotWrite(error), 1)
      }),
  }
}
