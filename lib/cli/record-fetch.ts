/** Brings a recording from the folder in which another host's process wrote it. */
import { open } from 'node:fs/promises'
import { join } from 'node:path'
import { pipeline } from 'node:stream/promises'
import type { RemoteDisk } from '../control/host.js'
import { parseFileName, reasonOf } from '../session/recording-folder.js'

async function fetchFile(
  disk: RemoteDisk,
  from: string,
  name: string,
  bytes: number,
  to: string,
): Promise<void> {
  const path = join(to, name)
  const file = await open(path, 'wx', 0o600)
  try {
    let left = bytes
    await pipeline(
      await disk.read(from, name),
      async function* (pieces: AsyncIterable<Buffer>) {
        for await (const piece of pieces) {
          // A process that was lost can still be writing; what was listed is the bound.
          if (left > 0) yield piece.subarray(0, left)
          left -= piece.length
        }
      },
      file.createWriteStream(),
    )
    if (left > 0) throw new Error(`${name} was cut short`)
  } finally {
    await file.close()
  }
}

/** Gives whether the process died. If it throws, the files are left where they were. */
export async function fetchRecording(
  disk: RemoteDisk,
  { from, to, id, mayBeDead }: { from: string; to: string; id: string; mayBeDead: boolean },
): Promise<boolean> {
  const { files, died } = await disk.list(from, id, mayBeDead)
  try {
    for (const { name, bytes } of files) {
      // The other side chooses the names, so only those of this recording become files here.
      if (parseFileName(name)?.id === id && Number.isSafeInteger(bytes))
        await fetchFile(disk, from, name, bytes, to)
    }
  } catch (error) {
    const isKept = await disk.release(from, true).then(
      () => true,
      () => false,
    )
    throw new Error(`${reasonOf(error)}${isKept ? `\nits files are left in ${from} on that host` : ''}`)
  }
  await disk.release(from, false)
  return died === true
}
