import { randomUUID } from 'node:crypto'
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { createServer, type Socket } from 'node:net'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import { LONGEST_SOCKET_PATH } from './folder.js'

export interface Listener {
  /** What a traced process connects to. */
  address: string
  close(): void
}

const SOCKET_NAME = 'link'
/** Processes that start together wait here while the command is busy with a large snapshot. */
const BACKLOG = 4096

/** `mkdtemp` makes the folder for its owner alone, so no other user can reach the socket. */
function privateFolder(): string {
  const prefix = join(resolve(tmpdir()), 'ringtrace-')
  const fits = Buffer.byteLength(join(`${prefix}XXXXXX`, SOCKET_NAME)) <= LONGEST_SOCKET_PATH
  try {
    return mkdtempSync(fits ? prefix : '/tmp/ringtrace-')
  } catch (cause) {
    const reason = (cause as Error).message
    throw new Error(`cannot make a folder for the socket (${reason}); set TMPDIR to a writable folder`, {
      cause,
    })
  }
}

export async function listenPrivately(onConnection: (socket: Socket) => void): Promise<Listener> {
  const folder = process.platform === 'win32' ? undefined : privateFolder()
  const address = folder ? join(folder, SOCKET_NAME) : `\\\\.\\pipe\\ringtrace-${randomUUID()}`
  const server = createServer(onConnection)
  const close = (): void => {
    server.close()
    if (folder) rmSync(folder, { recursive: true, force: true })
  }
  try {
    await once(server.listen({ path: address, backlog: BACKLOG }), 'listening')
  } catch (error) {
    close()
    throw error
  }
  // A failed accept costs that one process its trace, and must not end the program's parent.
  server.on('error', () => {})
  return { address, close }
}
