const { inspect } = require('node:util')
const t = require('tap')
const { Capturer } = require('../../dist/capture/capture.js')
const { valueText } = require('../../dist/views/text/value.js')
const { ROOT, project } = require('../support/run.js')

const captured = (value, settings) => JSON.parse(new Capturer(settings).value(value))
const text = (value, settings) => valueText(captured(value, settings))
const LOAD = `require(${JSON.stringify(`${ROOT}/dist/capture/capture.js`)})`

function revoked() {
  const { proxy, revoke } = Proxy.revocable({}, {})
  revoke()
  return proxy
}

t.test('none of the program runs, wherever it has put a hook', async (t) => {
  const ran = []
  const hook = (name) => () => ran.push(name)
  const spy = (target) => new Proxy(target, new Proxy({}, { get: (_, trap) => void ran.push(trap) }))
  const names = 'toJSON toString valueOf then name message size length byteLength buffer flags source global'
  const symbols = [Symbol.iterator, Symbol.toPrimitive, Symbol.toStringTag, inspect.custom]
  const hooked = (object) => {
    for (const name of [...names.split(' '), 'constructor', ...symbols]) {
      Reflect.defineProperty(object, name, { get: hook(name), enumerable: true })
    }
    return object
  }
  const kinds = () => [
    ...[{}, new Array(2), new Map([[1, 2]]), new Set([1]), new Date(), /a/g, new Error('a'), () => {}],
    ...[Buffer.alloc(2), new Int8Array(2), new ArrayBuffer(2), new DataView(new ArrayBuffer(2)), Object(1)],
    ...[Promise.resolve(), new URL('http://a/'), new DOMException('a')],
  ]
  const values = [
    ...kinds().map(hooked),
    ...kinds().map(spy),
    ...kinds().map((value) => Object.setPrototypeOf(value, spy({}))),
    ...kinds().map((value) => Object.setPrototypeOf(value, hooked(Object.create(spy({}))))),
    Object.create({ constructor: spy(class {}) }),
    Object.defineProperty(new Error('a'), 'cause', { get: hook('cause') }),
    { value: 1, key: spy({}) },
    new Error('its stack has not been read'),
  ]
  ran.length = 0
  const { prepareStackTrace } = Error
  Error.prepareStackTrace = hook('prepareStackTrace')
  ;/(kept)/.test('kept')
  const capturer = new Capturer()
  const results = values.map((value) => capturer.value(value) + capturer.key([value, '?token=1'], ['a']).key)
  const { $1 } = RegExp
  Error.prepareStackTrace = prepareStackTrace
  t.strictSame(ran, [])
  t.equal($1, 'kept')
  t.notOk(results.includes('{"$type":"unreadable"}[unreadable]'))
})

t.test('with getters, getters and traps run, and a throw is shown', async (t) => {
  const getters = { getters: true }
  const value = {
    get a() {
      return new Capturer(getters).value([1])
    },
    get b() {
      throw new RangeError('no')
    },
  }
  t.equal(text(value, getters), "{ a: '[1]', b: [threw RangeError('no')] }")
  t.equal(text(new Proxy({ a: 1 }, { get: () => 2 }), getters), '{ a: 2 }')
  t.equal(text(new Proxy([1], {}), getters), '[1]')
  t.match(text(revoked(), getters), /^\[threw TypeError\(/)
  const thrower = () =>
    new Proxy(
      {},
      {
        ownKeys() {
          throw thrower()
        },
      },
    )
  t.match(text(thrower(), getters), /^(\[threw )+(\[unreadable\]|\{ … \})\]+$/)
})

t.test('values that cannot be read are marked', async (t) => {
  const buffer = new ArrayBuffer(8)
  const views = [buffer, new DataView(buffer), new Uint8Array(buffer)]
  structuredClone(buffer, { transfer: [buffer] })
  t.equal(text([revoked(), ...views]), '[[proxy], [unreadable], [unreadable], <Uint8Array>]')
  const app = project({
    'a.mjs': `import * as self from './a.mjs'
      import { createRequire } from 'node:module'
      const require = createRequire(import.meta.url)
      export const early = 1
      console.log(new (${LOAD}.Capturer)().value(self))
      export const late = 2`,
  })
  t.strictSame(await app.json(['a.mjs']), { early: 1, late: { $type: 'unreadable' } })
})

t.test('huge values are not walked', async (t) => {
  const size = 100 * 2 ** 20
  t.equal(captured(Buffer.alloc(size)).$more, size - 32)
  t.equal(captured(Object.setPrototypeOf(new Int8Array(size), null)).items[32].count, size - 32)
  const string = { $type: 'string', value: '', $more: size }
  t.strictSame(captured('x'.repeat(size)), string)
  t.strictSame(captured(Object.setPrototypeOf(Object('x'.repeat(size)), null)).value, string)
  t.strictSame(captured(new Array(2 ** 32 - 1)).at(-1), { $type: 'more', count: 2 ** 32 - 33 })
  t.strictSame(captured(1n << 10_000_000n), { $type: 'bigint', $more: true })

  let far = new (class Far {})()
  for (let i = 0; i < 100; i++) far = Object.create(far)
  t.equal(text(far), '{}', 'a class is not looked for far up a chain')
  const wide = Object.fromEntries(Array.from({ length: 10_001 }, (_, i) => [`k${i}`, i]))
  const capturer = new Capturer({ items: 2 })
  const again = () => valueText(JSON.parse(capturer.value([wide, { a: 1 }])))
  t.equal(again(), '[{ k0: 0, k1: 1, …9999 more }, { … }]', 'a capture lists only so many keys')
  t.equal(again(), '[{ … }, { a: 1 }]', 'and those of a wide object only once')
})

t.test('a full stack does not make capture throw', async (t) => {
  const capturer = new Capturer()
  const results = new Set()
  // At each level on the way back there is a little more stack. The first calls cannot even begin.
  const descend = () => {
    try {
      descend()
    } catch {}
    if (!results.has('[[[1]]]')) results.add(capturer.value([[[1]]]))
  }
  capturer.value([[[1]]])
  descend()
  t.ok(results.size > 1, 'some captures ran out of stack')
  for (const json of results) t.match(json, /^\[*(\{"\$type":"unreadable"\}|1)\]*$/)
})

t.test('a rejection that was captured is still unhandled', async (t) => {
  const source = `new (${LOAD}.Capturer)({ getters: true }).value(Promise.reject(new Error('left')))`
  t.match(await project().node(['-e', source]), { status: 1, stderr: /Error: left/ })
})

t.test('no built-in that the program has replaced is called', async (t) => {
  function main(load) {
    const values = [
      { a: ['é"', 'Cookie', 1n, Symbol('s'), new Array(1)], value: '/?token=1', long: 'x'.repeat(5000) },
      [new Map([[1, 2]]), new Set([1]), new Date(0), /a/g, Buffer.from('a'), new Int8Array(1), Object(1)],
      [new Error('a', { cause: 1 }), new DataView(new ArrayBuffer(1)), new URL('http://a/'), () => {}],
    ]
    const capture = ({ Capturer }) => {
      const capturer = new Capturer({ items: 20 })
      return `${capturer.args(values, ['a'])}${capturer.key(values[1], []).key}${capturer.key(values[2], []).key}`
    }
    const expected = capture(load())
    for (const path of Object.keys(require.cache)) delete require.cache[path]

    const { apply, defineProperty, getOwnPropertyDescriptor, getPrototypeOf, ownKeys } = Reflect
    let calls = ''
    const spy = (name, fn) =>
      function (...args) {
        calls += ` ${name}`
        return apply(fn, this, args)
      }
    const classes = [
      Object,
      Array,
      String,
      Number,
      BigInt,
      Symbol,
      RegExp,
      Map,
      Set,
      Date,
      Function,
      DataView,
    ]
    const iterators = [[], new Map(), new Set(), ''].map((value) => getPrototypeOf(value[Symbol.iterator]()))
    const holders = [...classes, getPrototypeOf(Int8Array)].flatMap((type) => [type, type.prototype])
    for (const holder of [...holders, ...iterators, JSON, Math, Reflect, ArrayBuffer]) {
      for (const key of ownKeys(holder)) {
        const { value, get } = getOwnPropertyDescriptor(holder, key)
        if (get) defineProperty(holder, key, { get: spy(String(key), get) })
        else if (typeof value === 'function' && key !== 'constructor') {
          defineProperty(holder, key, { value: spy(String(key), value) })
        }
      }
    }
    const loadedLate = load()
    for (const key of ['toJSON', 'value', 'get', 'depth', '$more']) {
      defineProperty(Object.prototype, key, { __proto__: null, get: spy(key, () => {}), configurable: true })
    }
    calls = ''
    const same = capture(loadedLate) === expected
    const called = calls
    for (const key of ['toJSON', 'value', 'get']) delete Object.prototype[key]
    console.log(JSON.stringify({ same, called }))
  }
  const app = project({ 'a.js': `(${main})(() => ${LOAD})` })
  t.strictSame(await app.json(['a.js']), { same: true, called: '' })
})
