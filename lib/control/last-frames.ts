import type { Duplex } from 'node:stream'

/** Gives `take` every byte that the process sent, however abruptly it ends. */
export function readToTheEnd(stream: Duplex, take: (chunk: Buffer) => void): void {
  // A request can cross the process's exit. Node would destroy the socket on that EPIPE, and with it
  // the last frames, which are still waiting to be read.
  const write = stream._write.bind(stream)
  stream._write = (chunk, encoding, done) => write(chunk, encoding, () => done())
  // So that queued requests go the same way.
  stream._writev = undefined
  stream.on('data', take)
  // A reset is one more way for a process to end. Node would discard what it had read ahead during a pause.
  stream.on('error', () => {
    for (let chunk = stream.read(); chunk; chunk = stream.read()) take(chunk)
  })
}
