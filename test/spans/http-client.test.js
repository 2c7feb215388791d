const { hasSubscribers } = require('node:diagnostics_channel')
const { once } = require('node:events')
const http = require('node:http')
const https = require('node:https')
const t = require('tap')
const { configure, currentSpan, span, withSpan } = require('../../dist/spans/index.js')
const { answerTo, collect, listen, send } = require('../support/http-spans.js')
const { project } = require('../support/run.js')

const { request: takenEarly } = http
const methods = () => Object.entries(Object.getOwnPropertyDescriptors(http.ClientRequest.prototype))
const untouched = methods()

function echo(request, response) {
  if (request.url === '/reset') return request.socket.destroy()
  if (request.url === '/cut') return response.write('part', () => request.socket.destroy())
  response.statusCode = request.url === '/busy' ? 503 : 200
  response.end(JSON.stringify(request.headers))
}

const viaFetch = async (url, headers) => (await fetch(url, { headers })).json()
const viaHttp = async (url, headers) => JSON.parse((await send(url, { headers })).text)
const parentFor = ({ traceId, spanId }) => `00-${traceId}-${spanId}-01`

t.test('each way to make a request gives a client span and its header', async (t) => {
  const until = collect(t)
  const origin = await listen(t, echo)
  const { host, port } = new URL(origin)
  const url = `http://user:secret@${host}/a?secret=1`
  // Frozen, so that a change to them would throw.
  const by = (headers) => async () =>
    JSON.parse((await answerTo(takenEarly(url, Object.freeze({ headers: Object.freeze(headers) })))).text)
  const ways = {
    fetch: () => viaFetch(`${origin}/a?secret=1`, Object.freeze({ a: '1' })),
    request: by({ a: '1' }),
    expect: by({ expect: '100-continue' }),
    list: by(['Host', host]),
    pairs: by([['Host', host]]),
    get: async () => JSON.parse(Buffer.concat(await (await once(http.get(url), 'response'))[0].toArray())),
    async 'ended elsewhere'() {
      const request = http.request(url)
      return JSON.parse((await withSpan(null, () => answerTo(request))).text)
    },
  }
  for (const [way, run] of Object.entries(ways)) {
    const headers = await span('outer', run)
    const [client, outer] = await until(2)
    t.has(
      client,
      { name: 'GET', kind: 'client', parentId: outer.spanId, remote: { port: Number(port) } },
      way,
    )
    t.same(client.tags, {
      'http.request.method': 'GET',
      'url.full': `${origin}/a`,
      'http.response.status_code': 200,
    })
    t.same(client.annotations.map(({ label }) => label).sort(), ['wire-receive', 'wire-send'])
    t.equal(headers.traceparent, parentFor(client))
  }
})

t.test('https is traced too', async (t) => {
  const until = collect(t)
  // A shared key needs no certificate.
  const psk = Buffer.alloc(32, 1)
  const tls = { ciphers: 'PSK+HIGH', maxVersion: 'TLSv1.2' }
  const url = (await listen(t, https.createServer({ ...tls, pskCallback: () => psk }, echo))).replace(
    'http',
    'https',
  )
  const options = { ...tls, pskCallback: () => ({ psk, identity: 'test' }), checkServerIdentity() {} }
  const { text } = await span('outer', () => answerTo(https.request(url, options)))
  const [client] = await until(2)
  t.same([JSON.parse(text).traceparent, client.tags['url.full']], [parentFor(client), `${url}/`])
})

for (const [name, get] of Object.entries({ fetch: viaFetch, http: viaHttp })) {
  t.test(`${name}: the caller's header is kept, and an unsampled trace is passed on`, async (t) => {
    const until = collect(t, { propagation: ['w3c', 'b3'] })
    const url = await listen(t, echo)
    t.equal((await get(url)).traceparent, undefined, 'outside any span')
    await span('quiet', { sampled: false }, async ({ traceId, spanId }) =>
      t.equal((await get(url)).traceparent, `00-${traceId}-${spanId}-00`),
    )
    const headers = await span('outer', () => get(url, { TraceParent: 'mine' }))
    const [client, ...others] = await until(2)
    t.has(headers, { traceparent: 'mine', b3: `${client.traceId}-${client.spanId}-1` })
    t.equal(others.length, 1)
  })

  t.test(`${name}: a 5xx, a reset and a cut body fail the span`, async (t) => {
    const until = collect(t)
    const url = await listen(t, echo)
    for (const path of ['/busy', '/reset', '/cut']) {
      await span('outer', () => get(url + path).catch(() => {}))
      const client = (await until(2)).find(({ kind }) => kind === 'client')
      t.match(client, { timedOut: false, error: { message: /./ } }, path)
    }
  })

  t.test(`${name}: an ignored host, or any once it is off, gets no span and no header`, async (t) => {
    const url = await listen(t, echo)
    for (const outgoing of [{ ignoreHosts: ['127.0.0.1'] }, { ignoreHosts: [/^127\./] }, false]) {
      const until = collect(t, { outgoing })
      t.equal((await span('outer', () => get(url))).traceparent, undefined)
      t.same(
        (await until(1)).map(({ name }) => name),
        ['outer'],
      )
    }
    t.strictSame(methods(), untouched)
    t.notOk(hasSubscribers('undici:request:create'))
    t.throws(() => configure({ outgoing: { ignoreHosts: 'a' } }), /ignoreHosts to be a list/)
  })
}

t.test('a response that nobody reads is left as it is, and its span ends', async (t) => {
  const until = collect(t)
  const url = await listen(t, echo)
  await span('unwanted', () => once(http.get(url), 'close'))
  const response = await span('unread', async (outer) => {
    const [response, current] = await new Promise((done) =>
      http.get(url, (got) => done([got, currentSpan()])),
    )
    t.equal(current, outer)
    return response
  })
  const clients = (await until(4)).filter(({ kind }) => kind === 'client')
  t.same(
    clients.map(({ error, timedOut }) => [error, timedOut]),
    Array(2).fill([undefined, false]),
  )
  t.equal(response.readableFlowing, null)
  t.match(JSON.parse(response.read()), { traceparent: /-01$/ })
})

t.test("in an ES module, a request's unhandled error still ends the process", async (t) => {
  const url = await listen(t, echo)
  const source = `
    import { get } from 'node:http'
    import { configure, span } from 'ringtrace/spans'
    configure({ service: 'a', reporters: [() => {}] })
    span('outer', () => console.log(get('${url}/reset').getHeader('traceparent')))`
  const result = await project({ 'a.mjs': source }).node(['a.mjs'])
  t.match(result, { status: 1, stdout: /^00-.*-01\n$/, stderr: /Unhandled 'error' event.*socket hang up/s })
})
