const t = require('tap')
const { callOf, clauseOf, matches, passes } = require('./guards.js')

const QUERIES = [
  '({ a: 1 }, _)',
  '({ a }, [b, ...]) when a == b',
  '([1], _)',
  '(x, x)',
  ...`x.a == 1; x.a.b; x[0]; x[y]; x?.length > 0; x.size; x.stack; !x; x > 1; x + 1; -x; x == y; x == { a: 1 };
    x == [1]; 'a' in x; x in y; x.includes(1); [y].includes(x); x.startsWith('a'); 'a'.endsWith(x); typeof x;
    ({ a: [x] }).a`
    .split(';')
    .map((guard) => `(x, y) when ${guard}`),
].map((rest) => `a:f${rest}`)

function hostileValues(ran) {
  const traps = new Proxy({}, { get: (_, trap) => void ran(trap) })
  const accessor = (object, key) => Object.defineProperty(object, key, { get: ran, enumerable: true })
  const revoked = Proxy.revocable([], {})
  revoked.revoke()
  const cycle = { a: 1 }
  cycle.self = cycle
  return [
    accessor({}, 'a'),
    accessor([], 0),
    Object.create(accessor({}, 'a')),
    accessor(new Map(), 'size'),
    Object.create(Map.prototype),
    ...[{}, [], () => {}].map((target) => new Proxy(target, traps)),
    Object.create(new Proxy({}, traps)),
    Object.create(Object.create(new Proxy({}, traps))),
    Object.setPrototypeOf(Array(1), new Proxy([], traps)),
    { a: new Proxy({}, traps) },
    revoked.proxy,
    { toString: ran, valueOf: ran, [Symbol.toPrimitive]: ran, [Symbol.iterator]: ran, [Symbol.match]: ran },
    new Error('lazy stack'),
    cycle,
    Array(2 ** 32 - 1),
    Symbol('s'),
    1n,
  ]
}

t.test('no guard throws or runs code that a value holds', async (t) => {
  const runs = []
  const ran = (what) => runs.push(what)
  const [lefts, rights] = [hostileValues(ran), hostileValues(ran)]
  const clauses = QUERIES.map((query) => clauseOf(query))
  const { prepareStackTrace } = Error
  Error.prepareStackTrace = () => ran('prepareStackTrace')
  try {
    for (const clause of clauses)
      for (const x of lefts) for (const y of rights) passes(clause, callOf([x, y]))
  } finally {
    Error.prepareStackTrace = prepareStackTrace
  }
  t.strictSame(runs, [])
})

t.test('with getters they run, and one that throws only fails the guard', async (t) => {
  const withGetters = (query, ...args) => matches(query, args, {}, { getters: true })
  const getter = Object.defineProperty({}, 'a', { get: () => 1, enumerable: true })
  for (const value of [getter, new Proxy({ a: 1 }, {})]) {
    for (const query of ['a:f({ a: 1 })', 'a:f(x) when x.a == 1', 'a:f(x) when x == { a: 1 }']) {
      t.same([matches(query, [value]), withGetters(query, value)], [false, true], query)
    }
  }
  const throwing = () =>
    hostileValues(() => {
      throw new Error('from the program')
    })
  const rights = throwing()
  t.doesNotThrow(() => {
    for (const query of QUERIES) for (const [at, x] of throwing().entries()) withGetters(query, x, rights[at])
  })
})

t.test('replaced built-ins and a polluted Object.prototype are never used', async (t) => {
  const clauses = QUERIES.map((query) => clauseOf(query))
  const lists = [
    [{ a: 1 }, [1]],
    [[1], [1]],
    ['a', 0],
    [new Map([[1, 1]]), {}],
    [new Date(1), new Date(1)],
  ]
  const calls = clauses.flatMap((clause) => lists.map((args) => ({ clause, call: callOf(args) })))
  const wanted = calls.map(({ clause, call }) => passes(clause, call))
  const found = wanted.map(() => undefined)

  const { defineProperty, getOwnPropertyDescriptor } = Object
  const owners = [Object, Array, Reflect, Math, require('node:util').types]
  owners.push(...[Object, Array, String, Function, Map, Date].map((type) => type.prototype))
  const replaced = owners
    .flatMap((owner) => Reflect.ownKeys(owner).map((key) => ({ owner, key })))
    .map((place) => ({
      ...place,
      was: { __proto__: null, ...getOwnPropertyDescriptor(place.owner, place.key) },
    }))
    .filter(({ was }) => was.configurable && typeof was.value === 'function')
  let uses = 0
  const spy = { __proto__: null, configurable: true, get: () => void uses++, set: () => void uses++ }
  for (let at = 0; at < replaced.length; at++) defineProperty(replaced[at].owner, replaced[at].key, spy)
  defineProperty(Object.prototype, 'get', spy)
  try {
    for (let at = 0; at < calls.length; at++) found[at] = passes(calls[at].clause, calls[at].call)
  } finally {
    delete Object.prototype.get
    for (let at = 0; at < replaced.length; at++) {
      defineProperty(replaced[at].owner, replaced[at].key, replaced[at].was)
    }
  }
  t.equal(uses, 0)
  t.strictSame(found, wanted)
})

t.test('accessors that only read a slot work, as do inherited data properties', async (t) => {
  t.ok(matches('a:f(x) when x.length == 3 && x.byteLength == 3 && x[0] == 97', [Buffer.from('abc')]))
  t.ok(matches('a:f(x) when x.size == 1', [new Set([1])]))
  t.ok(matches("a:f({ name: 'RangeError', message: 'm' })", [new RangeError('m')]))
  t.ok(matches('a:f(x) when x.stack.length == 1', [{ stack: [1] }]))
})

t.test('a comparison past its bounds fails, whichever way it is asked', async (t) => {
  const cycle = () => {
    const list = []
    list.push(list, list)
    return list
  }
  const answers = (make) =>
    ['==', '!='].map((sign) => matches(`a:f(x, y) when x ${sign} y`, [make(), make()]))
  t.same(answers(cycle), [false, false])
  t.same(
    answers(() => Array(1e6).fill(0)),
    [false, false],
  )
  t.same(
    answers(() => Array(999).fill(0)),
    [true, false],
  )
  t.same(
    answers(() => new Date(5)),
    [true, false],
  )
  t.same(
    answers(() => new Map()),
    [false, true],
  )
})
