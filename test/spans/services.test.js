const { once } = require('node:events')
const t = require('tap')
const { configure, connect, currentService, metric, request, serve, span } = require('ringtrace/spans')

const never = () => new Promise(() => {})
const refusal = (status) => Object.assign(new Error('no'), { status })

/** A service that lasts as long as the test. */
function served(t, ...args) {
  const service = serve(...args)
  t.teardown(() => service.close())
  return service
}

function ports(t) {
  const { port1, port2 } = new MessageChannel()
  t.teardown(() => port1.close())
  return [port1, port2]
}

t.test('a request makes two spans and two metrics, and names its service in context', async (t) => {
  const items = []
  configure({ service: 'web', reporters: [(batch) => items.push(...batch)] })
  t.teardown(() => configure({}))
  served(t, 'users', {
    async get() {
      await null
      metric('rows', 1)
      return span('query', currentService)
    },
    fail: () => Promise.reject(new RangeError('broken')),
    refuse: () => Promise.reject(refusal('forbidden')),
  })
  t.same(await span('root', () => request('users', 'get')), { status: 'ok', value: 'users' })
  t.equal(currentService(), undefined)
  await new Promise(setImmediate)
  const by = Object.fromEntries(items.splice(0).map((item) => [item.name, item]))
  const [out, into] = [by['request-out users.get'], by['request-in users.get']]
  const tags = { 'rpc.service': 'users', 'rpc.method': 'get', 'rpc.status': 'ok' }
  const { traceId } = by.root
  t.match(out, { traceId, parentId: by.root.spanId, kind: 'client', service: 'web', tags })
  t.match(into, { traceId, parentId: out.spanId, kind: 'server', service: 'users', tags })
  t.match(by.query, { traceId, parentId: into.spanId, service: 'users' })
  t.match(by['request-out.duration'], { service: 'web', spanId: out.spanId, value: Number, tags })
  t.match(by['request-in.duration'], { service: 'users', spanId: into.spanId, value: Number, tags })
  t.equal(by.rows.service, 'users')

  await request('users', 'fail')
  await request('users', 'refuse')
  await new Promise(setImmediate)
  const errors = items.filter(({ signal }) => signal === 'span').map(({ error }) => error?.name)
  t.strictSame(errors, ['RangeError', 'error', undefined, 'forbidden'])
})

t.test('interceptors run in order, and continue or answer', async (t) => {
  let calls = 0
  const interceptors = [
    ({ meta }, next) => (meta.user ? next() : { status: 'unauthorized', message: 'who?' }),
    (asked, next) => {
      if (asked.payload === 'forget') return undefined
      if (typeof asked.payload !== 'number') throw refusal('invalid')
      asked.payload += 1
      next()
      return next()
    },
  ]
  served(t, 'math', { double: (n) => ++calls && 2 * n }, { interceptors })
  const meta = { user: 'u' }
  t.same(await request('math', 'double', 1), { status: 'unauthorized', message: 'who?' })
  t.match(await request('math', 'hidden', 1), { status: 'unauthorized' })
  t.same(await request('math', 'double', 'x', { meta }), { status: 'invalid', message: 'no' })
  t.match(await request('math', 'double', 'forget', { meta }), { status: 'error', message: /neither next/ })
  t.same([await request('math', 'double', 1, { meta }), calls], [{ status: 'ok', value: 4 }, 1])
})

t.test('only an exception is repeated, and only on request', async (t) => {
  let calls = 0
  served(t, 'flaky', {
    third() {
      if (++calls < 3) throw null
      return 'at last'
    },
    busy: () => ++calls && Promise.reject(refusal('unavailable')),
    hang: () => ++calls && never(),
    uncloneable: () => ++calls && (() => {}),
  })
  const tried = async (handler, options) => {
    calls = 0
    return [(await request('flaky', handler, null, options)).status, calls]
  }
  t.same(await tried('third'), ['error', 1])
  t.same(await tried('third', { retriesOnError: 1 }), ['error', 2])
  t.same(await tried('third', { retriesOnError: 5 }), ['ok', 3])
  t.same(await tried('busy', { retriesOnError: 5 }), ['unavailable', 1])
  t.same(await tried('uncloneable', { retriesOnError: 5 }), ['error', 1])
  t.same(await tried('hang', { retriesOnError: 5, timeout: '20ms' }), ['timeout', 1])
})

t.test('a request waits for its service, until its timeout', async (t) => {
  const waiting = request('late', 'get')
  t.match(await request('late', 'get', null, { timeout: 30 }), {
    status: 'unavailable',
    message: /no service "late"/,
  })
  served(t, 'late', { get: () => 1 })
  t.same(await waiting, { status: 'ok', value: 1 })
})

t.test('bad names, payloads and options get a clear answer', async (t) => {
  served(t, 'echo', { echo: (value) => value })
  for (const name of ['__proto__', 'constructor', 'toString'])
    t.equal((await request('echo', name)).status, 'not-found')
  for (const payload of [() => {}, Symbol('s'), new Uint8Array(17 << 20)])
    t.match(await request('echo', 'echo', payload), { status: 'invalid', message: /cannot be cloned/ })
  await t.rejects(request('echo', ''), /name of a handler/)
  await t.rejects(request('echo', 'echo', 1, { timeout: 0 }), /expected timeout/)
  await t.rejects(request('echo', 'echo', 1, { retries: 1 }), /unknown option "retries"/)
  t.throws(() => serve('echo', { echo() {} }), /already/)
  t.throws(() => serve('other', { echo: 1 }), /handler "echo" to be a function/)
  t.throws(() => connect({}), /expected the channel to be/)
})

t.test('pending requests are bounded', async (t) => {
  const pending = Array.from({ length: 10_000 }, () => request('slow', 'get', null, { timeout: '2m' }))
  t.match(await request('slow', 'get'), { status: 'unavailable', message: /10000 requests pending/ })
  served(t, 'slow', { get() {} })
  t.ok((await Promise.all(pending)).every(({ status }) => status === 'ok'))
  t.equal((await request('slow', 'get')).status, 'ok')
})

t.test('malformed messages reach no handler, and the service goes on', async (t) => {
  const [near, far] = ports(t)
  let calls = 0
  served(t, 'sturdy', { get: () => ++calls }).expose(near)
  const mark = { 'ringtrace.services': 1 }
  const call = { ...mark, type: 'call', id: 1, service: 'sturdy', handler: 'get', body: 'AAAA', ms: 1e300 }
  const junk = [null, 1, 'x', [], mark, { ...mark, type: 'offer', services: 1 }, { ...mark, type: 'bye' }]
  for (const field of ['id', 'service', 'handler', 'body', 'ms']) junk.push({ ...call, [field]: {} })
  for (const message of [...junk, { ...call, id: 2, context: { traceId: [] } }]) far.postMessage(message)
  t.match((await once(far, 'message'))[0], { id: 2, status: 'invalid' })
  t.same(await request('sturdy', 'get'), { status: 'ok', value: 1 })
})
