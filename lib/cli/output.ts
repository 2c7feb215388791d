import { accessSync, closeSync, constants, fstatSync, openSync, rmSync, statSync, write } from 'node:fs'
import { type FileHandle, open } from 'node:fs/promises'
import { resolve } from 'node:path'
import { setTimeout as delay } from 'node:timers/promises'
import { isatty } from 'node:tty'
import { getSystemErrorMap, promisify } from 'node:util'
import { printable } from '../printable.js'
import { COLOURED, PLAIN, type Style } from '../views/text/style.js'
import { Failure } from './failure.js'

export interface Output {
  style: Style
  /** The longest text that another writer to the same place cannot split. */
  unsplitBytes: number
  /** Empties a file now, rather than at the first write. A failure is told by that write, or by `close`. */
  begin(): void
  /** One at a time. It gives false once the reader has left. */
  write(text: string | Buffer): Promise<boolean>
  writeReport(text: string): Promise<void>
  /** A file that nothing was written to is left empty. */
  close(): Promise<void>
}

export const STREAMS = new Map<string, 1 | 2>([
  ['-', 1],
  ['/dev/stdout', 1],
  ['/dev/stderr', 2],
])
const FULL_PIPE_MS = 5
/** POSIX's PIPE_BUF: a write to a pipe that is no longer than this goes in whole, or waits. */
const PIPE_BUF = process.platform === 'linux' ? 4096 : 512
/** Appending, so that a program that adds to the same file is not written over. */
const FILE_FLAGS = constants.O_WRONLY | constants.O_CREAT | constants.O_TRUNC | constants.O_APPEND

export const isTerminal = (fd: number): boolean => isatty(fd) && process.env.TERM !== 'dumb'
export const styleOf = (fd: number): Style => (isTerminal(fd) && !process.env.NO_COLOR ? COLOURED : PLAIN)

function reasonOf(error: unknown): string {
  const { errno, message } = error as NodeJS.ErrnoException
  return getSystemErrorMap().get(errno ?? 0)?.[1] ?? message
}

/** False once the reader has left. */
export async function writeAll(fd: number, bytes: Buffer): Promise<boolean> {
  let rest = bytes
  while (rest.length > 0) {
    try {
      rest = rest.subarray((await promisify(write)(fd, rest)).bytesWritten)
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException
      // The reader has seen enough, as with `| head`.
      if (code === 'EPIPE' || code === 'ECONNRESET') return false
      if (code !== 'EAGAIN') throw error
      await delay(FULL_PIPE_MS)
    }
  }
  return true
}

/**
 * Not through `process.stdout`: opening that on a pipe makes the pipe non-blocking for the program too,
 * which may still be running. A terminal is opened anew, and on Windows needs Node's translation.
 */
async function writeStream(fd: number, text: string | Buffer): Promise<boolean> {
  if (fd <= 2 && isatty(fd)) {
    const terminal = fd === 1 ? process.stdout : process.stderr
    // A terminal that has hung up has no reader left to tell.
    return new Promise((done) =>
      terminal.write(text, (error) => (error ? terminal.once('error', () => done(false)) : done(true))),
    )
  }
  return writeAll(fd, typeof text === 'string' ? Buffer.from(text) : text)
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
  // Not before it is needed: opening empties a file, and waits for the reader of a named pipe.
  let handle: Promise<FileHandle> | undefined
  const opened = (): Promise<FileHandle> => (handle ??= open(path, FILE_FLAGS))
  const fail = (error: unknown): never => {
    throw new Failure(cannotWrite(error), 1)
  }
  const write = async (text: string | Buffer): Promise<boolean> =>
    writeStream(fd ?? (await opened()).fd, text)
  const isFile = (fd ? fstatSync(fd) : statSync(path, { throwIfNoEntry: false }))?.isFile() ?? true
  // On a terminal the report starts a line of its own, also after a `^C` or an unfinished line.
  const gap = fd && isatty(fd) ? '\n' : ''
  return {
    style: fd ? styleOf(fd) : PLAIN,
    unsplitBytes: isFile ? Number.POSITIVE_INFINITY : PIPE_BUF,
    begin() {
      if (!fd) opened().catch(() => {})
    },
    write: (text) => write(text).catch(fail),
    async writeReport(text) {
      await write(gap + text).catch(fail)
    },
    async close() {
      if (!fd)
        await opened()
          .then((file) => file.close())
          .catch(fail)
    },
  }
}
