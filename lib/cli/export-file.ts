/** Where an export goes. Unlike a report it can be binary, and is for its owner alone, as the recording is. */
import { constants, fstatSync, type Stats, statSync } from 'node:fs'
import { open } from 'node:fs/promises'
import { isatty } from 'node:tty'
import { getSystemErrorMap } from 'node:util'
import { type Format, isBinary } from '../recording/export/formats.js'
import type { Piece } from '../recording/export/write.js'
import { findFiles } from '../recording/files.js'
import { Failure } from './failure.js'
import { openOutput, STREAMS, writeAll } from './output.js'

const OWNER_ONLY = 0o600
const WRITE_BYTES = 64 * 1024
/** A reader would take a file of such a name for part of a recording. */
const RECORDING_NAME = /\.rtrace(?:\.flight|\.salvage)?$|\.\d+\.live$/

const isSameFile = (a: Stats, b: Stats | undefined): boolean => a.dev === b?.dev && a.ino === b.ino

/** Refuses now what could only fail later, or do harm. `inputs` are recordings, or folders of them. */
export function checkExportFile(file: string, format: Format, inputs: string[] = []): void {
  const fd = STREAMS.get(file)
  if (fd && isatty(fd) && isBinary(format))
    throw new Failure(`${format} is binary, and is not written to a terminal; give --out FILE, or a pipe`)
  // It makes the checks of any report, and opens nothing.
  openOutput(file)
  const target = fd ? fstatSync(fd) : statSync(file, { throwIfNoEntry: false })
  const files = inputs.length > 0 && target?.isFile() ? findFiles(inputs) : []
  const input = files.find(({ path }) =>
    isSameFile(target as Stats, statSync(path, { throwIfNoEntry: false })),
  )
  if (input) throw new Failure(`the export would overwrite ${input.path}, which it is made from`)
  if (RECORDING_NAME.test(file))
    throw new Failure(`"${file}" is a name for a recording; give the export another`)
}

async function writePieces<Result>(
  fd: number,
  pieces: Generator<Piece, Result>,
): Promise<Result | undefined> {
  let text = ''
  for (;;) {
    const { done, value } = pieces.next()
    if (!done && typeof value === 'string') text += value
    if (!done && typeof value === 'string' && text.length < WRITE_BYTES) continue
    const bytes = Buffer.concat([Buffer.from(text), ...(!done && typeof value !== 'string' ? [value] : [])])
    text = ''
    if (!(await writeAll(fd, bytes))) return undefined
    if (done) return value
  }
}

/** Gives the result of `pieces`, unless the reader left before their end. */
export async function writeExportFile<Result>(
  file: string,
  pieces: Generator<Piece, Result>,
): Promise<Result | undefined> {
  try {
    const fd = STREAMS.get(file)
    if (fd) return await writePieces(fd, pieces)
    const handle = await open(file, constants.O_WRONLY | constants.O_CREAT, OWNER_ONLY)
    try {
      // A file that was there keeps its mode, which may be wider.
      if ((await handle.stat()).isFile()) {
        await handle.chmod(OWNER_ONLY)
        await handle.truncate()
      }
      return await writePieces(handle.fd, pieces)
    } finally {
      await handle.close()
    }
  } catch (error) {
    const reason = getSystemErrorMap().get((error as NodeJS.ErrnoException).errno ?? 0)?.[1]
    throw reason ? new Failure(`cannot write the export to "${file}": ${reason}`, 1) : error
  }
}
