/** The far end of `--via`: it lends this host's control sockets to the command on its standard streams. */
import type { Duplex, Readable, Writable } from 'node:stream'
import type { Host } from './host.js'
import { readToTheEnd } from './last-frames.js'
import { LentFolders } from './lent-folders.js'
import { LineReader } from './lines.js'
import { GREETING, LONGEST_MESSAGE, PING_MS, type Question, TUNNEL_VERSION, Tunnel } from './tunnel.js'

const ABANDONED_MS = 6 * PING_MS

function join(socket: Duplex, channel: Duplex): void {
  readToTheEnd(socket, (chunk) => {
    if (!channel.write(chunk)) socket.pause()
  })
  socket.on('close', () => channel.end())
  channel.on('drain', () => socket.resume())
  channel.on('data', (chunk) => socket.writable && socket.write(chunk))
  channel.on('close', () => socket.destroy())
}

/** The command knows the file's size, and so tells a failure from its end. */
function send(file: Readable, channel: Duplex): void {
  file.on('error', () => channel.end()).pipe(channel)
  channel.on('close', () => file.destroy()).resume()
}

/** Settles when the command has gone. Every trace that it started has then ended. */
export async function relay(host: Host, input: Readable, output: Writable): Promise<void> {
  const tunnel = new Tunnel((line) => output.write(line))
  const folders = new LentFolders()
  const lines = new LineReader(LONGEST_MESSAGE)
  const abandoned = setTimeout(() => input.destroy(new Error('nothing came for a minute')), ABANDONED_MS)

  const answer = async (question: Question, id: number): Promise<unknown> => {
    if (question.type === 'pids') return host.pids()
    if (question.type === 'list') return folders.list(question.folder, question.recording, question.mayBeDead)
    if (question.type === 'release') return folders.release(question.folder, question.keep === true)
    if (question.type === 'read')
      return send(await folders.read(question.folder, question.name), tunnel.open(id))
    // To `kill`, zero and below mean whole groups of processes.
    if (!Number.isInteger(question.pid) || question.pid < 1) throw new Error('expected a pid')
    if (question.type === 'attach') return host.attach(question.pid, question.inject === true)
    if (question.type === 'folder') return folders.make(question.pid)
    const socket = await host.dial(question.pid)
    if (input.destroyed) socket?.destroy()
    else if (socket) join(socket, tunnel.open(id))
    return socket !== undefined
  }

  output.on('error', (error) => input.destroy(error))
  output.write(`\n${GREETING}${TUNNEL_VERSION}\n`)
  try {
    for await (const chunk of input) {
      abandoned.refresh()
      for (const line of lines.push(chunk)) {
        const message = tunnel.receive(line)
        if (!message || message.type === 'ping' || message.type === 'answer') continue
        const { id } = message
        answer(message, id).then(
          (value) => tunnel.send({ type: 'answer', id, value }),
          (error) => tunnel.send({ type: 'answer', id, error: error.message }),
        )
      }
    }
  } finally {
    clearTimeout(abandoned)
    tunnel.close()
    folders.close()
  }
}
