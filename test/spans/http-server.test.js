const { once } = require('node:events')
const http = require('node:http')
const net = require('node:net')
const express = require('express')
const fastify = require('fastify')
const t = require('tap')
const { currentSpan, span, traceExpress, traceFastify, traceHttp } = require('../../dist/spans/index.js')
const { answerTo, collect, listen, send } = require('../support/http-spans.js')
const { project } = require('../support/run.js')

const traceId = '80f198ee56343ba864fe8b2a57d3eff7'
const spanId = 'e457b5a2e4d86bd1'
const joined = { traceparent: `00-${traceId}-${spanId}-01` }
const ALL = { sample: '100%' }

/** Each serves `/items/:id` by `work(request, response)`, which gives the body, once it has read the request's. */
const SERVERS = {
  http: (options, work) =>
    traceHttp((request, response) => {
      currentSpan().tagHttp({ route: '/items/:id' })
      request.resume().on('end', async () => {
        try {
          response.end(await work(request, response))
        } catch {
          response.writeHead(500).end()
        }
      })
    }, options),
  express: (options, work) =>
    express()
      .set('env', 'test')
      .use(traceExpress(options), express.json())
      .all('/items/:id', async (request, response) => response.send(await work(request, response))),
  async fastify(options, work) {
    const app = fastify().register(traceFastify(options))
    await app.all('/items/:id', async (request, reply) => work(request.raw, reply.raw)).ready()
    return app.server
  },
}

for (const [name, make] of Object.entries(SERVERS)) {
  const serve = async (t, options, work = () => 'ok') => listen(t, await make(options, work))

  t.test(
    `${name}: a request joins its caller's trace, and its span is current after a late body`,
    async (t) => {
      const until = collect(t)
      let inFinish
      const url = await serve(t, { sample: 0 }, (_, response) => {
        response.on('finish', () => (inFinish = currentSpan().tag('late', true).spanId))
        return span('work', () => 'ok')
      })
      const headers = { ...joined, 'content-type': 'application/json', expect: '100-continue' }
      const request = http.request(`${url}/items/7?secret=1`, { method: 'POST', headers })
      await once(request, 'continue')
      t.equal((await answerTo(request, '{}')).text, 'ok')
      const [work, server] = await until(2)
      t.has(server, { name: 'POST /items/:id', kind: 'server', traceId, parentId: spanId, timedOut: false })
      t.same(server.tags, {
        'http.request.method': 'POST',
        'url.path': '/items/7',
        'http.route': '/items/:id',
        'http.response.status_code': 200,
        late: true,
      })
      t.same(
        server.annotations.map(({ label }) => label),
        ['wire-receive', 'wire-send'],
      )
      t.same([work.parentId, inFinish, server.error], [server.spanId, server.spanId, undefined])
    },
  )

  t.test(`${name}: requests on one connection share nothing, and ignored ones make no span`, async (t) => {
    const until = collect(t)
    const sockets = new Set()
    const options = {
      sample: (request) => request.url.endsWith('yes'),
      ignorePaths: ['/items/health', /\.png$/g],
      ignoreMethods: ['delete'],
    }
    const work = (request) => span(request.url, () => `${sockets.add(request.socket).size}`)
    const url = await span('start-up', () => serve(t, options, work))
    await until(1)
    const agent = new http.Agent({ keepAlive: true, maxSockets: 1 })
    await send(`${url}/items/first`, { agent, headers: joined })
    for (const path of ['healthz', 'a.png?v=1', 'b.png'])
      await send(`${url}/items/${path}`, { agent, headers: { b3: 'd' } })
    await send(`${url}/items/yes`, { agent, method: 'DELETE', headers: joined })
    await send(`${url}/items/yes`, { agent, headers: { b3: '0' } })
    await send(`${url}/items/no`, { agent, headers: { b3: `${traceId}-${spanId}` } })
    const last = await send(`${url}/items/last-yes`, { agent, headers: { traceparent: 'malformed' } })
    const spans = await until(4)
    t.same(
      spans.map(({ name }) => name),
      ['/items/first', 'GET /items/:id', '/items/last-yes', 'GET /items/:id'],
    )
    t.same([last.text, spans[3].parentId, spans[2].parentId], ['1', undefined, spans[3].spanId])
    t.not(spans[3].traceId, traceId)
  })

  t.test(`${name}: an error fails the span, and an abort finishes it`, async (t) => {
    const until = collect(t)
    const url = await serve(t, ALL, (request) => {
      if (request.url === '/items/bad') throw new RangeError('no such item')
      waiting.destroy()
      return new Promise(() => {})
    })
    t.equal((await send(`${url}/items/bad`)).status, 500)
    t.has(await until(1), [{ error: { message: name === 'http' ? 'HTTP 500' : 'no such item' } }])
    const waiting = http.get(`${url}/items/slow`).on('error', () => {})
    const [{ name: named, tags, timedOut }] = await until(1)
    t.same(
      [named, tags['http.aborted'], tags['http.response.status_code'], timedOut],
      ['GET /items/:id', true, undefined, false],
    )
  })
}

t.test('Express names a span by templates alone, once, and answers as it does untraced', async (t) => {
  const until = collect(t)
  const build = (app) => {
    const ok = (_, response) => response.send('ok')
    const orders = express.Router().get('/', ok).get('/:order', ok)
    app.use('/users/:other', (_request, _response, next) => next())
    app.use('/users/:user', express.Router().use('/orders', orders))
    return app.use('/admin', express().get('/jobs/:job', ok)).get('/users/:user/name', ok)
  }
  const plain = await listen(t, build(express()))
  const url = await listen(t, traceHttp(build(express().use(traceExpress())), ALL))
  const names = {
    '/users/7/orders/9': 'GET /users/:user/orders/:order',
    '/users/users/orders': 'GET /users/:user/orders',
    '/users/7/name': 'GET /users/:user/name',
    '/ADMIN/jobs/3': 'GET /admin/jobs/:job',
    '/users/7/unknown': 'GET',
  }
  for (const [path, name] of Object.entries(names)) {
    const answers = [await send(url + path), await send(plain + path)]
    for (const answer of answers) delete answer.headers.date
    t.same(...answers)
    t.same(
      (await until(1)).map((span) => [span.name, span.error]),
      [[name, undefined]],
    )
  }
})

t.test('pipelined requests each finish when their connection is lost', async (t) => {
  const until = collect(t)
  const url = await listen(
    t,
    traceHttp((request) => request.url === '/2' && socket.destroy(), ALL),
  )
  const socket = net.connect(new URL(url).port, '127.0.0.1')
  socket.write(['/1', '/2'].map((path) => `GET ${path} HTTP/1.1\r\nHost: a\r\n\r\n`).join(''))
  t.has(await until(2), Array(2).fill({ timedOut: false, tags: { 'http.aborted': true } }))
})

/** How many of the requests are sampled. */
async function sampled(t, requests, configuration, options) {
  collect(t, configuration)
  let count = 0
  const handler = (_, response) => {
    if (currentSpan().isRecording) count++
    response.end()
  }
  const url = await listen(t, traceHttp(handler, options))
  for (let n = 0; n < requests; n++) await send(url)
  return count
}

t.test('a tenth of requests are sampled by default', async (t) => {
  const count = await sampled(t, 300)
  // Chance alone leaves these bounds less than once in 10^10 runs.
  t.ok(count >= 2 && count <= 80, `${count} of 300`)
})

t.test('a choice in configure or the environment stands, unless the middleware has its own', async (t) => {
  t.equal(await sampled(t, 20, { sample: 1 }), 20)
  t.equal(await sampled(t, 20, { sample: 1 }, { sample: '0%' }), 0)
  process.env.OTEL_TRACES_SAMPLER = 'parentbased_always_on'
  t.teardown(() => delete process.env.OTEL_TRACES_SAMPLER)
  t.equal(await sampled(t, 20), 20)
})

t.test("a handler's error fails its span, and is still unhandled", async (t) => {
  const source = `
    const { configure, traceHttp } = require('ringtrace/spans')
    const http = require('node:http')
    const seen = []
    let waiting
    configure({ service: 'a', reporters: [(spans) => seen.push(...spans.map((span) => span.error.message))] })
    const fail = ({ url }) => { throw new Error(url) }
    const server = http.createServer(traceHttp((request, response) => {
      waiting = response
      return request.url === '/sync' ? fail(request) : Promise.resolve(request).then(fail)
    }, { sample: 1 }))
    for (const event of ['uncaughtException', 'unhandledRejection'])
      process.on(event, () => { seen.push(event); waiting.end() })
    process.on('exit', () => console.log(JSON.stringify(seen.sort())))
    server.listen(0, '127.0.0.1', async () => {
      for (const path of ['/sync', '/async']) await fetch('http://127.0.0.1:' + server.address().port + path)
      server.close()
    })`
  const seen = await project({ 'a.js': source }).json(['a.js'])
  t.same(seen, ['/async', '/sync', 'uncaughtException', 'unhandledRejection'])
})

t.test('bad options are refused by name', async (t) => {
  t.throws(() => traceExpress({ sample: 10 }), /such as '10%'.*got 10/)
  t.throws(() => traceFastify({ ignore: [] }), /unknown option "ignore".*ignorePaths/)
  t.throws(() => traceExpress({ ignorePaths: '/health' }), /ignorePaths to be a list/)
  t.throws(() => traceExpress({ ignoreMethods: [1] }), /ignoreMethods to be a list/)
  t.throws(() => traceHttp({}), /expected a request handler/)
})
