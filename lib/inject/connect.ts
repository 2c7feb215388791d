/** A WebSocket to an inspector, on loopback. */
import { once } from 'node:events'
import { get } from 'node:http'
import { WebSocket } from 'ws'
import { Channel } from './channel.js'
import type { Listener } from './sockets.js'

const PATIENCE_MS = 5000
const MAX_BYTES = 2 ** 20

async function targetId(address: string): Promise<string> {
  // An agent of its own, since the global one may be set to use a proxy.
  const request = get(`http://${address}/json/list`, {
    agent: false,
    signal: AbortSignal.timeout(PATIENCE_MS),
  })
  const [response] = await once(request, 'response')
  let text = ''
  for await (const chunk of response) {
    text += chunk
    if (text.length > MAX_BYTES) break
  }
  return JSON.parse(text)[0].id
}

export async function connect({ host, port }: Listener): Promise<{ channel: Channel; hangUp(): void }> {
  if (host === undefined) throw new Error('its inspector does not listen on loopback')
  const address = `${host}:${port}`
  const id = await targetId(address).catch(() => {
    throw new Error(`${address} did not answer as an inspector`)
  })
  // Only the id is taken from the answer, so that it cannot send us to another address.
  const socket = new WebSocket(`ws://${address}/${encodeURIComponent(id)}`, {
    handshakeTimeout: PATIENCE_MS,
    maxPayload: MAX_BYTES,
    perMessageDeflate: false,
  })
  const channel = new Channel((text) => socket.send(text))
  const hangUp = (): void => socket.terminate()
  socket.on('error', hangUp).on('close', () => channel.end())
  socket.on('message', (data) => {
    try {
      channel.receive(String(data))
    } catch {
      hangUp()
    }
  })
  await once(socket, 'open')
  return { channel, hangUp }
}
