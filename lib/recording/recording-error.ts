import { getSystemErrorMap } from 'node:util'
import { printable } from '../printable.js'

/** A recording cannot be opened, for a reason that the user can act on. */
export class RecordingError extends Error {
  override name = 'RecordingError'

  constructor(message: string) {
    super(printable(message))
  }
}

/** Bytes that break the format, though their checksum may hold. It never leaves the reader. */
export class Malformed extends Error {}

export const isSystemError = (error: unknown): error is NodeJS.ErrnoException =>
  typeof (error as NodeJS.ErrnoException)?.errno === 'number'

export const isGone = (error: unknown): boolean => isSystemError(error) && error.code === 'ENOENT'

/** Runs `work`, and words a failure of the system as "cannot `what`: why". */
export function attempt<T>(what: string, work: () => T): T {
  try {
    return work()
  } catch (error) {
    if (!isSystemError(error)) throw error
    const why = getSystemErrorMap().get(error.errno as number)?.[1] ?? error.message
    throw new RecordingError(`cannot ${what}: ${why}`)
  }
}

export function unlessMalformed<T>(work: () => T): T | undefined {
  try {
    return work()
  } catch (error) {
    if (error instanceof Malformed) return undefined
    throw error
  }
}
