/** HTTP: bounds, headers, the page's files, and the way to each route. */
import { once } from 'node:events'
import { readFile } from 'node:fs/promises'
import { createServer, type IncomingMessage, type Server, type ServerResponse, STATUS_CODES } from 'node:http'
import { join } from 'node:path'
import type { Duplex } from 'node:stream'
import type { Gate } from './gate.js'
import { HttpError, Reply, type Route } from './route.js'

const MOST_BODY_BYTES = 64 * 1024
const MOST_CONNECTIONS = 256
/** For a whole request to arrive. */
const REQUEST_MS = 10_000
/** With nothing sent either way. It outlasts the longest profile. */
const IDLE_MS = 120_000

const HEADERS = {
  'Content-Security-Policy':
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; " +
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  'X-Content-Type-Options': 'nosniff',
  'Referrer-Policy': 'no-referrer',
  'Cache-Control': 'no-store',
  'Cross-Origin-Resource-Policy': 'same-origin',
  'Cross-Origin-Opener-Policy': 'same-origin',
}

/** No part of a request ever becomes part of a file's path. */
const FILES = new Map([
  ['/', ['index.html', 'text/html']],
  ['/index.html', ['index.html', 'text/html']],
  ['/page.js', ['page.js', 'text/javascript']],
  ['/page.css', ['page.css', 'text/css']],
])

async function pageFile([name, type]: string[]): Promise<Reply> {
  const body = await readFile(join(__dirname, 'page', name)).catch(() => {
    throw new HttpError(500, `the page's ${name} is missing; "npm run build" makes it`)
  })
  return new Reply(200, `${type}; charset=utf-8`, body)
}

function readText(request: IncomingMessage): Promise<string> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = []
    let bytes = 0
    // The rest of a long body is read and let go, since to hang up could lose the answer.
    request.on('data', (chunk: Buffer) => {
      bytes += chunk.length
      if (bytes <= MOST_BODY_BYTES) chunks.push(chunk)
      else reject(new HttpError(413, `a body holds at most ${MOST_BODY_BYTES} bytes`))
    })
    request.on('end', () => resolve(Buffer.concat(chunks).toString()))
    request.on('error', () => reject(new HttpError(400, 'the body was cut short')))
  })
}

async function readBody(request: IncomingMessage): Promise<Record<string, unknown>> {
  const text = await readText(request)
  let body: unknown
  try {
    body = text === '' ? {} : JSON.parse(text)
  } catch (error) {
    throw new HttpError(400, `the body is not JSON: ${(error as Error).message}`)
  }
  if (typeof body === 'object' && body !== null && !Array.isArray(body))
    return body as Record<string, unknown>
  throw new HttpError(400, 'expected the body to be a JSON object')
}

/** Undefined if the path is not the route's. */
function paramsOf(route: Route, path: string): Record<string, string> | undefined {
  const [wanted, given] = [route.path.split('/'), path.split('/')]
  const fits = (part: string, at: number): boolean => part.startsWith(':') || part === given[at]
  if (wanted.length !== given.length || !wanted.every(fits)) return undefined
  return Object.fromEntries(
    wanted.flatMap((part, at) => (part.startsWith(':') ? [[part.slice(1), given[at]]] : [])),
  )
}

async function answer(
  request: IncomingMessage,
  response: ServerResponse,
  gate: Gate,
  routes: Route[],
): Promise<Reply> {
  gate.checkSite(request)
  const [, path = '', query] = /^([^?]*)(.*)$/s.exec(request.url ?? '') ?? []
  const search = new URLSearchParams(query)
  const method = request.method === 'HEAD' ? 'GET' : request.method
  const file = FILES.get(path)
  if (file && method === 'GET') return pageFile(file)
  gate.checkToken(request, search)

  const here = routes.filter((route) => paramsOf(route, path))
  const route = here.find((each) => each.method === method)
  if (!route) {
    const allowed = file ? 'GET' : here.map((each) => each.method).join(', ')
    if (!allowed) throw new HttpError(404, `there is nothing at ${path.slice(0, 200)}`)
    response.setHeader('Allow', allowed)
    throw new HttpError(405, `${path.slice(0, 200)} takes ${allowed}, and not ${method}`)
  }
  const left = new AbortController()
  response.once('close', () => left.abort())
  const body = await readBody(request)
  const result = await route.answer({
    params: paramsOf(route, path) ?? {},
    search,
    body,
    signal: left.signal,
  })
  return result instanceof Reply ? result : Reply.json(200, result ?? {})
}

const refusal = (error: Error): Reply =>
  error instanceof HttpError
    ? Reply.json(error.status, { error: error.message, ...error.place })
    : Reply.json(500, { error: error.message })

const UNREADABLE: Record<string, number> = { ERR_HTTP_REQUEST_TIMEOUT: 408, HPE_HEADER_OVERFLOW: 431 }

/** For what never became a request. Node's own answer would name no cause. */
function refuseUnreadable({ code = '', message }: NodeJS.ErrnoException, socket: Duplex): void {
  const status = UNREADABLE[code] ?? 400
  const { type, body } = Reply.json(status, { error: `the request cannot be read: ${message}` })
  const headers = {
    ...HEADERS,
    Connection: 'close',
    'Content-Type': type,
    'Content-Length': Buffer.byteLength(body),
  }
  const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`)
  if (socket.writable)
    socket.write(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\n${lines.join('')}\r\n${body}`)
  socket.destroy()
}

/** It rejects with the system's error if it cannot listen there. */
export async function listen(port: number, host: string, gate: Gate, routes: Route[]): Promise<Server> {
  const limits = { requestTimeout: REQUEST_MS, headersTimeout: REQUEST_MS, connectionsCheckingInterval: 1000 }
  const server = createServer({ ...limits, requireHostHeader: false }, async (request, response) => {
    const { status, type, body } = await answer(request, response, gate, routes).catch(refusal)
    if (status === 401) response.setHeader('WWW-Authenticate', 'Bearer')
    response.writeHead(status, {
      ...HEADERS,
      'Content-Type': type,
      'Content-Length': Buffer.byteLength(body),
    })
    response.end(body)
  })
  server.on('clientError', refuseUnreadable)
  server.maxConnections = MOST_CONNECTIONS
  server.timeout = IDLE_MS
  await once(server.listen(port, host), 'listening')
  // From here on an error is one connection that could not be accepted.
  return server.on('error', () => {})
}
