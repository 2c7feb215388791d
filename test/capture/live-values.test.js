const t = require('tap')
const { inProcess } = require('../support/script.js')

const files = { 'store.js': 'exports.put = function put(value, password) { return value }' }

async function main({ startSession }, settings) {
  const { put } = require('./store.js')
  const ran = []
  const { proxy: revoked, revoke } = Proxy.revocable({}, {})
  revoke()
  const hooked = {
    get total() {
      ran.push('getter')
      return 1
    },
    toJSON: () => ran.push('toJSON'),
    toString: () => ran.push('toString'),
  }
  const proxy = new Proxy({ a: 1 }, { ownKeys: (target) => ran.push('trap') && Reflect.ownKeys(target) })
  const cycle = { state: 'at the call' }
  cycle.self = cycle
  const values = [hooked, proxy, revoked, cycle, 2n ** 64n, Buffer.alloc(100e6)]

  const session = startSession(settings)
  const stream = session.calls('store.js:put -> return')
  const unchanged = values.every((value) => put(value, 'hunter2') === value)
  cycle.state = 'changed later'
  await session.stop()
  const events = []
  for await (const event of stream) events.push(event)
  return { ran, unchanged, events }
}

const ofType = (events, type) => events.filter((event) => event.type === type)

t.test('live values reach a stream of calls within limits, and none of their code runs', async (t) => {
  const { ran, unchanged, events } = await inProcess(files, main, { input: { items: 4 } })
  const expected = [
    {
      total: { $type: 'getter' },
      toJSON: { $type: 'function', name: 'toJSON' },
      toString: { $type: 'function', name: 'toString' },
    },
    { $type: 'proxy' },
    { $type: 'proxy' },
    { state: 'at the call', self: { $type: 'cycle' } },
    { $type: 'bigint', value: '18446744073709551616' },
    { $type: 'bytes', $class: 'Buffer', hex: '00000000', $more: 100e6 - 4 },
  ]
  t.strictSame({ ran, unchanged }, { ran: [], unchanged: true })
  t.equal(
    JSON.stringify(ofType(events, 'call').map((event) => event.args)),
    JSON.stringify(expected.map((value) => [value, { $type: 'redacted' }])),
  )
  t.equal(JSON.stringify(ofType(events, 'return').map((event) => event.value)), JSON.stringify(expected))
})

t.test('with getters, only getters and traps run', async (t) => {
  const { ran, events } = await inProcess(files, main, { input: { getters: true } })
  t.strictSame([...new Set(ran)], ['getter', 'trap'])
  t.match(
    ofType(events, 'call').map((event) => event.args[0]),
    [{ total: 1 }, { a: 1 }, { $type: 'threw', value: { name: 'TypeError' } }],
  )
})
