const assert = require('node:assert')
const fc = require('fast-check')
const t = require('tap')
const { FAILED } = require('../../dist/query/matcher.js')
const { testMatchSpec } = require('../../dist/query/test-spec.js')
const { callOf, clauseOf, matches } = require('./guards.js')
const { interpret, OPERATORS } = require('./interpreter.js')

const UNARY = OPERATORS.slice(0, OPERATORS.indexOf('=='))
const BINARY = [...OPERATORS.slice(UNARY.length), '&&', '||', 'and', 'or', '??', '?.']
const LITERALS = [0, 1, 2, -1, 1.5, '', 'a', 'ab', 'length', true, false, null]
const VALUES = [...LITERALS, undefined, 1n, Number.NaN, [], [1, 'a'], {}, { a: 1 }, { a: 'ab' }, { a: [1] }]

const literal = fc.constantFrom(...LITERALS)
const variable = fc.constantFrom('$1', '$2')
const value = fc.constantFrom(...VALUES).map((found) => structuredClone(found))
const shallow = { maxDepth: 2, withCrossShrink: true }
const { pattern, expression } = fc.letrec((tie) => ({
  pattern: fc.oneof(
    shallow,
    fc.constantFrom('_', '$1', '$2', '$3', '$3', 1, 'a', null),
    fc.array(tie('pattern'), { maxLength: 2 }),
    tie('pattern').map((first) => [first, { '...': null }]),
    tie('pattern').map((a) => ({ a })),
  ),
  expression: fc.oneof(
    shallow,
    fc.oneof(
      variable,
      literal,
      fc.constantFrom('$_', '$$', ['undefined'], ['bigint', '1'], ['const', { a: 1 }]),
    ),
    fc.tuple(fc.constantFrom(...UNARY), tie('expression')),
    fc.tuple(fc.constantFrom(...BINARY), tie('expression'), tie('expression')),
    fc.tuple(fc.constant('if'), tie('expression'), tie('expression'), tie('expression')),
  ),
}))

t.test('compiled specs agree with a plain interpreter', async (t) => {
  const head = fc.oneof(
    fc.constant(['$1', '$2', '_']),
    fc.tuple(fc.constant('$2'), fc.constant('$1'), pattern),
    fc.constantFrom([{ a: '$1' }, '$2', { '...': null }], ['$1', ['$2', '_'], '_']),
  )
  const message = fc.oneof(expression, fc.constant('$$')).map((shown) => [['message', shown]])
  const spec = fc.array(fc.tuple(head, fc.array(expression, { maxLength: 1 }), message), { maxLength: 3 })
  let matched = 0
  const agree = fc.property(spec, fc.array(value, { minLength: 3, maxLength: 3 }), (clauses, args) => {
    const { result } = testMatchSpec(clauses, args)
    assert.deepStrictEqual(result, interpret(clauses, args))
    if (result !== false) matched++
  })
  fc.assert(agree, { seed: 1, numRuns: 4000 })
  t.ok(matched > 500)
})

t.test('so does every shape that has a closure of its own', async (t) => {
  const conditions = ['$1', ['.', '$1', 'a'], ['.', '$_', 0]].flatMap((subject) => [
    ['truthy', subject],
    ['!', ['truthy', subject]],
    ...[1, 'a', null].flatMap((other) => [
      ...BINARY.flatMap((operator) => [
        [operator, subject, other],
        [operator, other, subject],
      ]),
      ...['==', '!='].flatMap((operator) => [
        [operator, ['??', subject, null], other],
        [operator, ['%', subject, other], 0],
        [operator, ['typeof', subject], 'string'],
      ]),
    ]),
  ])
  const differences = conditions.flatMap((condition) => {
    const spec = [[['$1'], [condition], [['message', true]]]]
    const differs = (one) => testMatchSpec(spec, [one]).result !== interpret(spec, [one])
    return VALUES.filter(differs).map((one) => ({ condition, one }))
  })
  t.strictSame(differences, [])
})

t.test('a guard that does not fail has the value that JavaScript gives its text', async (t) => {
  const operators = '+ - * / % & | ^ < <= > >= === !== && ||'.split(' ')
  const { text } = fc.letrec((tie) => ({
    text: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom('x', 'y', '2', '0x3', '.5', 'o.a', "o['a']", 'o?.b', '"\\u0061".length'),
      fc.tuple(tie('text'), fc.constantFrom(...operators), tie('text')).map((parts) => parts.join(' ')),
      fc.tuple(fc.constantFrom('', '!', '- ', 'typeof '), tie('text')).map(([sign, a]) => `${sign}(${a})`),
      fc.tuple(tie('text'), tie('text'), tie('text')).map(([a, b, c]) => `${a} ? ${b} : ${c}`),
    ),
  }))
  let compared = 0
  const agree = fc.property(text, fc.nat(3), fc.nat(3), (source, x, y) => {
    const args = [x, y, { a: 4 }]
    const found = clauseOf('a:f(x, y, o)', { by: source }).by.evaluate(callOf(args))
    if (found === FAILED) return
    const wanted = new Function('x', 'y', 'o', `return ${source}`)(...args)
    assert.equal(found, wanted)
    assert.equal(typeof found, typeof wanted)
    if (wanted) assert.ok(matches(`a:f(x, y, o) when ${source}`, args))
    compared++
  })
  fc.assert(agree, { seed: 1, numRuns: 1500 })
  t.ok(compared > 500)
})
