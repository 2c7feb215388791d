/** Sends one body over HTTP, and says whether to try again. */
import http, { type IncomingMessage } from 'node:http'
import { gzipSync } from 'node:zlib'
import type { HttpDestination } from '../destinations.js'
import type { Body, Outcome, Protocol, Transport } from './protocol.js'

/** OTLP allows a retry of these and no others. Zipkin and Datadog say nothing on it, and mean the same by them. */
const BUSY = [429, 502, 503, 504]
/** Nothing listens there, so an exit need not wait. */
const DOWN = ['ECONNREFUSED', 'ENOTFOUND', 'EAI_AGAIN', 'EHOSTUNREACH', 'ENETUNREACH']
const MAX_ANSWER_BYTES = 64 * 1024

function retryAfterOf(header = ''): number | undefined {
  const ms = /^\d+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now()
  return Number.isNaN(ms) ? undefined : ms
}

async function startOf(response: IncomingMessage): Promise<Buffer> {
  const chunks: Buffer[] = []
  let bytes = 0
  try {
    for await (const chunk of response) {
      chunks.push(chunk)
      bytes += chunk.length
      if (bytes > MAX_ANSWER_BYTES) break
    }
  } catch {
    // Its status has said what became of the request.
  }
  return Buffer.concat(chunks)
}

export function postTo(
  { type, url, headers, gzip, timeoutMs }: HttpDestination,
  protocol: Protocol,
): Transport {
  const { request, Agent }: typeof http = /^https/i.test(url) ? require('node:https') : http
  const agent = new Agent({ keepAlive: true, maxSockets: 1 })
  const method = type === 'datadog' ? 'PUT' : 'POST'
  // Without its credentials, path or query, any of which can be a secret.
  const who = `the ${type} back end at ${new URL(url).host}`

  function ask(body: Body): Promise<IncomingMessage> {
    const bytes = gzip ? gzipSync(body.bytes) : body.bytes
    const all = {
      'user-agent': 'ringtrace',
      ...headers,
      ...body.headers,
      ...(gzip && { 'content-encoding': 'gzip' }),
    }
    return new Promise((resolve, reject) => {
      request(url, { method, agent, headers: all, signal: AbortSignal.timeout(timeoutMs) }, resolve)
        .on('error', reject)
        .end(bytes)
    })
  }

  return async (body): Promise<Outcome> => {
    try {
      const response = await ask(body)
      const status = response.statusCode ?? 0
      const answer = await startOf(response)
      const why = `${who} answered ${status}`
      if (BUSY.includes(status))
        return { is: 'busy', why, retryAfterMs: retryAfterOf(response.headers['retry-after']) }
      if (status < 200 || status > 299) return { is: 'rejected', why }
      const partial = protocol.readRejections?.(answer)
      return {
        is: 'sent',
        rejected: partial?.rejected,
        why: `${who} refused some: ${partial?.why.slice(0, 200)}`,
      }
    } catch (error) {
      const { code = '', message } = error as NodeJS.ErrnoException
      const what =
        code === 'ABORT_ERR' ? `did not answer in ${timeoutMs} ms` : `cannot be reached: ${code || message}`
      return { is: DOWN.includes(code) ? 'down' : 'busy', why: `${who} ${what}` }
    }
  }
}
