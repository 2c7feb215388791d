/** Bytes that can be read at any offset: a file, or what salvage has made in memory. */
import { closeSync, constants, fstatSync, openSync, readSync } from 'node:fs'

export interface Bytes {
  size: number
  /** Fills `into` as far as there are bytes, and says how far that was. */
  read(into: Buffer, offset: number): number
}

export interface Source {
  path: string
  /** A file is open only for as long as `work` runs. */
  use<T>(work: (bytes: Bytes) => T): T
}

function readFully(fd: number, into: Buffer, offset: number): number {
  let filled = 0
  while (filled < into.length) {
    const count = readSync(fd, into, filled, into.length - filled, offset + filled)
    if (count === 0) break
    filled += count
  }
  return filled
}

export function fileSource(path: string): Source {
  return {
    path,
    use(work) {
      // It may have become a FIFO since it was listed, and then has a size of 0.
      const fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK)
      try {
        const { size } = fstatSync(fd)
        return work({ size, read: (into, offset) => (offset < size ? readFully(fd, into, offset) : 0) })
      } finally {
        closeSync(fd)
      }
    },
  }
}

export function memorySource(path: string, data: Buffer): Source {
  const read = (into: Buffer, offset: number) => (offset < data.length ? data.copy(into, 0, offset) : 0)
  return { path, use: (work) => work({ size: data.length, read }) }
}
