const { runInNewContext } = require('node:vm')
const t = require('tap')
const { Capturer } = require('../../dist/capture/capture.js')
const { checkCapture, DEFAULT_CAPTURE } = require('../../dist/capture/settings.js')
const { valueText } = require('../../dist/views/text/value.js')

const captured = (value, settings) => JSON.parse(new Capturer(settings).value(value))

class Cart {
  items = 2
}
class Refused extends Error {}
const cycle = {}
cycle.self = cycle
const shared = {}

// biome-ignore format: a table of the value, its JSON and its text
const FORMS = [
  [[{ sku: 'X1' }, 20, null, true], '[{"sku":"X1"},20,null,true]', "[{ sku: 'X1' }, 20, null, true]"],
  [runInNewContext('({ a: [] })'), '{"a":[]}', '{ a: [] }'],
  [[shared, shared], '[{},{}]', '[{}, {}]'],
  [JSON.parse('{"__proto__":1,"a b":2}'), '{"__proto__":1,"a b":2}', "{ __proto__: 1, 'a b': 2 }"],
  [{ $type: 'cycle', $$more: 1, $gt: 2 }, '{"$$type":"cycle","$$$more":1,"$gt":2}', "{ $type: 'cycle', $$more: 1, $gt: 2 }"],
  [undefined, '{"$type":"undefined"}', 'undefined'],
  [Number.NaN, '{"$type":"number","value":"NaN"}', 'NaN'],
  [-0, '{"$type":"number","value":"-0"}', '-0'],
  [-12n, '{"$type":"bigint","value":"-12"}', '-12n'],
  [10n ** 100n, '{"$type":"bigint","$more":true}', '…n'],
  [Symbol('id'), '{"$type":"symbol","name":"id"}', 'Symbol(id)'],
  [Cart, '{"$type":"function","name":"Cart"}', '[function Cart]'],
  [new Cart(), '{"$class":"Cart","items":2}', 'Cart { items: 2 }'],
  [new WeakMap(), '{"$class":"WeakMap","$more":true}', 'WeakMap { … }'],
  [new Map([[1, 'a']]), '{"$type":"map","$class":"Map","items":[[1,"a"]]}', "Map { 1 => 'a' }"],
  [new Set([1]), '{"$type":"set","$class":"Set","items":[1]}', 'Set { 1 }'],
  [new Date(0), '{"$type":"date","value":"1970-01-01T00:00:00.000Z"}', "Date('1970-01-01T00:00:00.000Z')"],
  [new Date(Number.NaN), '{"$type":"date","value":null}', 'Date(NaN)'],
  [/a+/gi, '{"$type":"regexp","flags":"gi","value":"a+"}', '/a+/gi'],
  [new URL('http://a/b'), '{"$type":"url","value":"http://a/b"}', "URL('http://a/b')"],
  [Buffer.from('hi'), '{"$type":"bytes","$class":"Buffer","hex":"6869"}', '<Buffer 68 69>'],
  [new DataView(Uint8Array.of(1, 2, 3).buffer, 1, 1), '{"$type":"bytes","$class":"DataView","hex":"02"}', '<DataView 02>'],
  [new ArrayBuffer(1), '{"$type":"bytes","$class":"ArrayBuffer","hex":"00"}', '<ArrayBuffer 00>'],
  [Int16Array.of(-1), '{"$type":"numbers","$class":"Int16Array","items":[-1]}', 'Int16Array [-1]'],
  [Object('a'), '{"$type":"boxed","$class":"String","value":"a"}', "String('a')"],
  [Promise.resolve(1), '{"$type":"promise"}', '[promise]'],
  [new Proxy({}, {}), '{"$type":"proxy"}', '[proxy]'],
  [{ get a() { return 1 } }, '{"a":{"$type":"getter"}}', '{ a: [getter] }'],
  [new Array(1), '[{"$type":"empty"}]', '[[empty]]'],
  [cycle, '{"self":{"$type":"cycle"}}', '{ self: [cycle] }'],
  [
    Object.assign(new TypeError('no', { cause: 1 }), { code: 'E' }),
    '{"$type":"error","name":"TypeError","message":"no","code":"E","cause":1}',
    "TypeError('no') { code: 'E', cause: 1 }",
  ],
  [new Refused(), '{"$type":"error","$class":"Refused","name":"Error","message":""}', 'Refused()'],
  [
    new AggregateError([1], 'all'),
    '{"$type":"error","name":"AggregateError","message":"all","errors":[1]}',
    "AggregateError('all') { errors: [1] }",
  ],
  [
    new DOMException('late', 'TimeoutError'),
    '{"$type":"error","$class":"DOMException","name":"TimeoutError","message":"late"}',
    "TimeoutError('late')",
  ],
  ["it's\n\x1b[2J\u202e", '"it\'s\\n\\u001b[2J\u202e"', "'it\\'s\\n\\x1b[2J\\u202e'"],
]

t.test('each kind of value has its JSON and its text', async (t) => {
  for (const [value, json, text] of FORMS) {
    t.equal(new Capturer().value(value), json, json)
    t.equal(valueText(JSON.parse(json)), text)
  }
})

t.test('every cut is shown', async (t) => {
  const text = (value, settings) => valueText(captured(value, settings))
  t.equal(text([1, 2, 3], { items: 2 }), '[1, 2, …1 more]')
  t.equal(text({ a: 1, b: 2, c: 3 }, { items: 1 }), '{ a: 1, …2 more }')
  t.equal(text(new Map([[1, 2]]).set(3, 4), { items: 1 }), 'Map { 1 => 2, …1 more }')
  t.equal(text(Buffer.from('abc'), { items: 1 }), '<Buffer 61 …2 more>')
  t.equal(text([{ a: 1 }, [1], [], new Cart()], { depth: 1 }), '[{ … }, […1 more], [], Cart { … }]')
  t.equal(text(new Error('kept', { cause: 1 }), { depth: 0 }), "Error('kept') { …1 more }")
  t.equal(text({ ['k'.repeat(257)]: 1, a: 2 }), '{ a: 2, …1 more }')
  const long = captured({ body: '😀'.repeat(5000), id: 7 })
  t.equal(long.body.value.length + long.body.$more, 10_000)
  t.match(long.body.value, /^(?:😀){50,}$/u)
  t.equal(long.id, 7, 'a long string leaves room for what follows')
})

t.test('arguments', async (t) => {
  const capturer = new Capturer()
  t.equal(capturer.args([undefined, 1, undefined], ['a', 'b', 'c']), '[{"$type":"undefined"},1]')
  t.equal(capturer.args([], []), '[]')
  const large = Array.from({ length: 32 }, () => 'x'.repeat(200))
  t.equal(JSON.parse(capturer.args([large, 20], ['a', 'b']))[1], 20, 'a large one leaves room for the next')
  t.equal(new Capturer({ items: 1 }).args([1, 2, 3], ['a', 'b']), '[1,2,{"$type":"more","count":1}]')
})

t.test('keys are short, and tell a string from what reads like it', async (t) => {
  const key = (value) => new Capturer().key(value, [])
  t.strictSame(key('true'), { key: 'true', keyKind: 'string' })
  t.strictSame(key(true), { key: 'true', keyKind: 'value' })
  t.equal(key({ a: [1n, undefined] }).key, '{ a: [1n, undefined] }')
  t.equal(key('x'.repeat(100)).key, 'x'.repeat(100))
  t.equal(key('x'.repeat(101)).key, `${'x'.repeat(99)}…`)
  t.match(key(Array(30).fill('abcdef')).key, /^\['abcdef', .{88}…$/)
})

t.test('settings are checked, and an error names the option', async (t) => {
  t.strictSame(checkCapture(DEFAULT_CAPTURE), DEFAULT_CAPTURE)
  t.strictSame(checkCapture({ depth: undefined, bytes: 32768, redact: [] }), { bytes: 32768, redact: [] })
  for (const [settings, message] of [
    [null, /capture settings to be an object; got null/],
    [{ dept: 1 }, /unknown capture setting "dept"/],
    [{ getters: 'yes' }, /getters to be true or false/],
    [{ depth: 17 }, /depth to be a whole number from 0 to 16; got 17/],
    [{ items: 1.5 }, /items to be a whole number from 1 to 1000/],
    [{ bytes: 32769 }, /bytes to be a whole number from 128 to 32768/],
    [{ redact: 'pin' }, /redact to be a list/],
    [{ redact: ['_-'] }, /each of redact to be a name/],
    [{ redact: new Array(1) }, /each of redact to be a name/],
    [{ redact: ['x'.repeat(65)] }, /at most 64 characters/],
    [{ redact: Array(65).fill('x') }, /at most 64 names/],
  ]) {
    t.throws(() => checkCapture(settings), message)
  }
})
