const t = require('tap')
const { toMatchSpec } = require('../../dist/query/arrow.js')
const { FAILED } = require('../../dist/query/matcher.js')
const { testMatchSpec } = require('../../dist/query/test-spec.js')
const { callOf, clauseOf, matches } = require('./guards.js')

t.test(
  'a head allows further arguments only if they are undefined, and testMatchSpec allows none',
  async (t) => {
    const lists = [[], [1], [1, undefined], [1, undefined, 2]]
    t.same(
      lists.map((args) => matches('a:f(_)', args)),
      [false, true, true, false],
    )
    t.same(
      lists.map((args) => testMatchSpec([[['_'], [], []]], args).result),
      [false, true, false, false],
    )
  },
)

t.test('a literal that looks like part of the JSON form stays a literal', async (t) => {
  for (const value of ['_', '$1', '$_', '$$', '...', '$this', null, [{ '...': null }]]) {
    const text = JSON.stringify(value)
    for (const query of [`a:f(${text})`, `a:f(x) when x === ${text}`, `a:f(x) when [${text}].includes(x)`]) {
      t.same([matches(query, [value]), matches(query, [['other']])], [true, false], query)
    }
  }
  t.equal(testMatchSpec([['_', [], [['message', '$this']]]], []).result, '$this')
  t.notOk(matches('a:f({ __proto__: 1 })', [{}]))
  t.notOk(matches('a:f({ toString })', [{}]))
})

t.test('exit values tell a return from a throw', async (t) => {
  const exits = [{ outcome: 0 }, { outcome: 7 }, { outcome: 0, failed: true }, { outcome: 7, failed: true }]
  const answers = (guard) => exits.map((exit) => Number(matches(`a:f when ${guard}`, [], exit))).join('')
  t.equal(answers('$error'), '0011')
  t.equal(answers('!$error'), '1100')
  t.equal(answers('$error || $return'), '0111')
  t.equal(answers('$error == 7'), '0001')
  t.equal(answers('$return === undefined'), '0011')
  t.ok(matches('a:f when $this.id == $thread', [], { self: { id: 3 } }, { thread: 3 }))
})

t.test('conditions without exit values run at entry, and each call keeps its own variables', async (t) => {
  const clause = clauseOf('a:f({ n }) when $return == n && (n > 0 && $duration < 1s)')
  const calls = [1, 0, 2].map((n) => callOf([{ n }], { outcome: n }))
  t.same(calls.map(clause.atEntry), [true, false, true])
  calls[0].args[0].n = 9
  t.same([clause.atExit(calls[0]), clause.atExit(calls[2])], [true, true])
  t.equal(clauseOf('a:f(n) when n > 0').atExit, undefined)
})

t.test('actions reach the clause', async (t) => {
  const clause = clauseOf(
    'a:f(x) -> exception, caller, message(1), message({ x, y: [x] }), disable(calls), enable(calls)',
  )
  t.strictSame(clause.shows, { return: true, exception: true, caller: true, stack: false })
  t.strictSame(clause.message.evaluate(callOf([2])), { x: 2, y: [2] })
  t.strictSame(clause.switches, [
    { flag: 'calls', on: false },
    { flag: 'calls', on: true },
  ])
})

t.test('a grouping names parameters only when the query has no patterns', async (t) => {
  const params = ['user', 'password']
  t.equal(clauseOf('a:f', { by: 'user.id', params }).by.evaluate(callOf([{ id: 4 }])), 4)
  t.equal(clauseOf('a:f', { by: 'other', params }).by.evaluate(callOf([1, 2])), FAILED)
  t.throws(() => clauseOf('a:f(_)', { by: 'user', params }), { reason: /"user" is not defined/ })
  t.ok(clauseOf('a:f', { by: '$return.length' }).by.needsExit)
})

t.test('a shown value carries every name that it came through', async (t) => {
  const cases = [
    ['a:f', 'password', 'password'],
    ['a:f', '$args[1]', 'password'],
    ['a:f', '$args', 'user password'],
    ['a:f(_, p)', "p ?? 'none'", 'password p'],
    ['a:f({ auth: { token: [t] } }, _)', 't', 'user auth token t'],
    ['a:f(secret, _)', "[secret?.['cookie']]", 'user secret cookie'],
  ]
  for (const [query, by, names] of cases) {
    t.equal(clauseOf(query, { by, params: ['user', 'password'] }).by.names.join(' '), names, by)
  }
})

// From text, so that no formatter or coverage tool rewrites them.
const arrow = (source) => new Function(`return ${source}`)()

t.test('an arrow function and its match spec give the same answers', async (t) => {
  const sources = [
    '(item, qty) => qty > 10',
    'item=>item.vip===!0',
    '() => true',
    '({ sku, tags: [, second] }) => sku.startsWith(`X`) && second !== void 0',
    '(_, _qty) => { /* large */ return _qty >= 1_1; // enough\n }',
  ]
  const lists = [
    [{ sku: 'X', tags: [1, 2, 3], vip: true }, 11, 'more'],
    [{ sku: 'Y', tags: [1, 2] }, 10],
  ]
  for (const source of sources) {
    const spec = toMatchSpec(arrow(source))
    for (const args of lists) t.equal(testMatchSpec(spec, args).result, arrow(source)(...args), source)
  }
  t.same(toMatchSpec(arrow('() => $duration > 5e6'))[0][1], [['gt', ['$duration'], 5e6]])
})

t.test('a function that is not a plain predicate is refused', async (t) => {
  const cases = [
    ['(qty) => qty > limit', /"limit" is not a parameter/],
    ['(qty = 1) => qty', /default value/],
    ['(...all) => all', /takes no name/],
    ['(a) => { a.b = 1 }', /one return statement/],
    ['(a) => { return a; a() }', /one return statement/],
    ['(a) => process.exit(a)', /not a parameter/],
    ['async (a) => a', /plain arrow function/],
    ['function (a) { return a }', /plain arrow function/],
    ['Math.abs', /plain arrow function/],
  ]
  for (const [source, reason] of cases) t.throws(() => toMatchSpec(arrow(source)), { reason }, source)
  t.throws(() => toMatchSpec('a => a'), TypeError)
})
