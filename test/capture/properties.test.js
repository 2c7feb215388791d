const fc = require('fast-check')
const t = require('tap')
const { deepStrictEqual, doesNotMatch, equal, ok } = require('node:assert')
const { Capturer } = require('../../dist/capture/capture.js')
const { valueText } = require('../../dist/views/text/value.js')

const holds = (name, ...property) =>
  t.test(name, async (t) =>
    t.doesNotThrow(() => fc.assert(fc.property(...property), { seed: 4, numRuns: 500 })),
  )

const bounds = fc.record({
  depth: fc.integer({ min: 0, max: 6 }),
  items: fc.integer({ min: 1, max: 40 }),
  bytes: fc.oneof(fc.integer({ min: 128, max: 400 }), fc.integer({ min: 128, max: 4000 })),
})
const strings = fc.oneof(
  fc.string(),
  fc.string({ unit: 'binary', maxLength: 400, size: 'max' }),
  fc.constantFrom(
    '$type',
    '$$class',
    '$more',
    '__proto__',
    'value',
    '\ud800',
    '\0'.repeat(300),
    'token=1&'.repeat(60),
  ),
)

/** Values of every kind, with `leaf` among their leaves. `ran` is called if a getter or a trap runs. */
function values(leaf, ran = () => {}) {
  const spy = new Proxy({}, { get: () => void ran() })
  return fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 4, depthSize: 'large' },
      leaf,
      fc.oneof(
        strings,
        fc.double(),
        fc.bigInt(),
        fc.date(),
        fc.uint8Array(),
        fc.float64Array(),
        strings.map(Symbol),
      ),
      tie('list'),
      fc.dictionary(strings, tie('value'), { maxKeys: 4 }),
      tie('list').map((list) => new Set(list)),
      tie('list').map((list) => new Map(list.map((item, i) => [list.at(i - 1), item]))),
      tie('list').map(([name, message, cause]) => Object.assign(new Error('', { cause }), { name, message })),
      tie('list').map((list) => new Proxy(list, spy)),
      tie('list').map((list) => Object.assign(Object.create(new Proxy({}, spy)), list)),
      tie('list').map((list) => Object.defineProperty(list, 0, { get: ran })),
      tie('list').map((list) => Object.assign(list, { [list.length + 1]: list })),
    ),
    list: fc.array(tie('value'), { maxLength: 4 }),
  })).value
}

let runs = 0
const anything = values(fc.constantFrom(undefined, null, true), () => runs++)

holds(
  'a capture is JSON within its bounds, and runs nothing',
  fc.array(anything, { maxLength: 4 }),
  bounds,
  (args, settings) => {
    const capturer = new Capturer(settings)
    runs = 0
    for (const json of [capturer.args(args, ['a']), capturer.value(args[0])]) {
      ok(Buffer.byteLength(json) <= settings.bytes)
      ok(json.isWellFormed())
      doesNotMatch(valueText(JSON.parse(json)), /[\p{Cc}\p{Bidi_Control}]/u)
    }
    ok(capturer.key(args[0], []).key.length <= 100)
    equal(runs, 0)
  },
)

holds('a capture that runs getters is JSON within its bounds', anything, bounds, (value, settings) => {
  const json = new Capturer({ ...settings, getters: true }).value(value)
  ok(Buffer.byteLength(json) <= settings.bytes)
  JSON.parse(json)
})

const data = fc
  .jsonValue({ maxDepth: 4, stringUnit: 'binary' })
  .map((value) => JSON.parse(JSON.stringify(value)))

holds('plain data comes out as itself', data, (value) => {
  const capturer = new Capturer({ depth: 16, items: 1000, bytes: 32768, redact: [] })
  equal(capturer.value(value), JSON.stringify(value))
})

holds('plain data that is not whole says so', data, bounds, (value, settings) => {
  const json = new Capturer({ ...settings, redact: [] }).value(value)
  if (!/"\$more":|"\$type":"more"/.test(json)) deepStrictEqual(JSON.parse(json), value)
})

// A character that generated strings are very unlikely to hold.
const SECRET = '§§§§§§§§'
const hidden = fc
  .tuple(fc.constantFrom('password', 'X-Api-Key', 'refresh_token', 'COOKIE'), fc.nat(300))
  .chain(([name, length]) => {
    const pad = 'p'.repeat(length)
    return fc.constantFrom(
      { [name]: { deep: SECRET } },
      new Map([[name, SECRET]]),
      ['Host', 'h', name, SECRET],
      { value: SECRET, name },
      { [`/?${name}=${SECRET}`]: 1 },
      Object.assign(new Error(`GET /${pad}?${name}=${SECRET} failed`), { [name]: SECRET }),
      `${pad}\r\n${name}: a ${SECRET}\r\n`,
      `${pad}://ann:${SECRET.repeat(20)}@host`,
      JSON.stringify({ pad, [name]: `a ${SECRET}` }),
    )
  })

holds(
  'no part of a secret appears, wherever a cut falls',
  fc.oneof(hidden, values(hidden)),
  bounds,
  fc.boolean(),
  (value, settings, getters) => {
    const capturer = new Capturer({ ...settings, getters })
    const shown =
      capturer.value(value) + capturer.args([SECRET, value], ['secret', 'b']) + capturer.key(value, []).key
    equal(shown.indexOf('§'), -1)
  },
)
