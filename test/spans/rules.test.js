const t = require('tap')
const fc = require('fast-check')
const { configure, counters, setRules, span, startSpan } = require('ringtrace/spans')
const { project } = require('../support/run.js')

/** The spans that `work` has reported under these rules. */
async function reported(rules, work) {
  const items = []
  configure({ rules, reporters: [(batch) => items.push(...batch)] })
  counters.delete()
  await work()
  await new Promise(setImmediate)
  return items
}
const names = async (rules, work) => (await reported(rules, work)).map(({ name }) => name)
const counts = () => Object.fromEntries(counters.list().counters.map(({ key, count }) => [key, count]))
const emit = (name, tags) => startSpan(name, { tags }).finish()
const named = (name) => [['equal', 'name', name]]

t.test('the first rule that says so decides, every match counts, and the rest is reported', async (t) => {
  const rules = [
    { when: named('a'), report: true },
    { when: [['not', ['equal', 'name', 'c']]], report: false, count: 'not-c' },
    { count: 'all/{name}' },
  ]
  t.same(await names(rules, () => ['a', 'b', 'c'].map((name) => emit(name))), ['a', 'c'])
  t.same(counts(), { 'not-c': 2, 'all/a': 1, 'all/b': 1, 'all/c': 1 })
})

t.test('a span deactivated at start is not counted, and its children go to its parent', async (t) => {
  const rules = [
    { at: 'start', when: [['present', 'tags.vip']], record: true },
    { at: 'start', when: named('noise'), record: false },
    { count: '{name}' },
  ]
  const [leaf, root, vip, debug, ...rest] = await reported(rules, () => {
    span('root', () => span('noise', () => emit('leaf')))
    span('noise', () => emit('under a deactivated root'))
    emit('noise', { vip: true })
    startSpan('noise', { debug: true }).finish()
  })
  t.same([leaf.parentId, vip.tags, debug.debug, rest], [root.spanId, { vip: true }, true, []])
  t.same(counts(), { leaf: 1, root: 1, noise: 2 })
})

t.test('durations are compared as they are reported', async (t) => {
  const rules = [
    { when: [['greater', 'duration', '2ms']], count: 'over' },
    { when: [['less', 'duration', 2]], count: 'under' },
    { when: [['between', 'duration', '2000us', '1h']], count: 'between' },
    { when: '$duration > 2ms', count: 'guard' },
    { when: [['greater', 'duration', '1h']], count: 'never' },
  ]
  const spans = await reported(rules, async () => {
    for (let n = 0; n < 20; n++) emit('quick')
    await span('slow', () => new Promise((resolve) => setTimeout(resolve, 10)))
  })
  const over = spans.filter(({ durationNs }) => durationNs > 2e6).length
  t.same(counts(), { over, between: over, guard: over, under: 21 - over })
})

t.test('a guard reads the name, the error and the tags', async (t) => {
  const when = "name.startsWith('db') && (tags['db.rows'] > 10 || error == 'RangeError')"
  const kept = await names([{ when, report: true }, { report: false }], () => {
    emit('db many', { 'db.rows': 11n })
    emit('db few', { 'db.rows': 1 })
    emit('web', { 'db.rows': 11 })
    startSpan('db failed').fail(new RangeError('x')).finish()
  })
  t.same(kept, ['db many', 'db failed'])
})

t.test('one in N keeps whole traces', async (t) => {
  const spans = await reported([{ when: [['not', ['oneIn', 10]]], report: false }], () => {
    for (let n = 1; n <= 1000; n++) {
      const parent = { traceId: n.toString(16).padStart(32, '0'), spanId: '00000000000000a1', sampled: true }
      span('root', { parent }, () => emit('child'))
    }
  })
  t.equal(spans.length, 200)
  t.equal(new Set(spans.map(({ traceId }) => traceId)).size, 100)
})

t.test('bad rules are refused whole, by their place, and the old ones stay', async (t) => {
  const loop = ['not']
  loop.push(loop)
  const when = (...conditions) => ({ when: conditions, report: true })
  const bad = [
    [null, ' should be a rule'],
    [{}, ' does nothing'],
    [{ at: 'end' }, '.at should be'],
    [{ report: 'yes' }, '.report should be true or false'],
    [{ at: 'start', count: 'x' }, '.count is unknown'],
    [{ at: 'start', when: [['less', 'duration', 1]], record: false }, '.when[0][1] asks for a duration'],
    [{ at: 'start', when: '$duration > 1ms', record: false }, '.when is not a guard'],
    [{ when: 'nme == 1', report: true }, '.when is not a guard: "nme" is not defined'],
    [{ when: '$args[0]', report: true }, '.when is not a guard'],
    [when('present', 'name'), '.when[0] should be a condition'],
    [when(['constructor', 'name']), '.when[0][0] should be one of'],
    [when(['equal', 'name']), '.when[0] gives "equal" 1 operands'],
    [when(['not', ['present', 'tag']]), '.when[0][1][1] should be "name"'],
    [when(['equal', 'name', {}]), '.when[0][2] should be text'],
    [when(['equal', 'name', 'x'.repeat(70_000)]), '.when is too large'],
    [when(['greater', 'duration', 'soon']), '.when[0][2] should be a time'],
    [when(['greater', 'tags.n', Number.NaN]), '.when[0][2] should be a number'],
    [when(['greater', 'tags.n', 5n]), '.when[0][2] should be a number, not 5n'],
    [when(['between', 'tags.n', 2, 1]), '.when[0] should have its lower bound first'],
    [when(['oneIn', 0]), '.when[0][1] should be a whole number'],
    [when(loop), `.when[0]${'[1]'.repeat(8)} is nested`],
    [{ count: '' }, '.count should be a key'],
    [{ count: '{duration}' }, '.count has {duration}'],
    [{ count: 'a{name' }, '.count has a brace'],
  ]
  const kept = await names([{ count: 'old' }], () => {
    for (const [rule, said] of bad)
      t.throws(() => setRules([{ report: false }, rule]), { message: `invalid rules: rules[1]${said}` })
    t.throws(() => setRules({}), /rules should be a list/)
    t.throws(() => configure({ rules: Array(101).fill({ report: false }) }), /the limit is 100/)
    emit('x')
  })
  t.same([kept, counts()], [['x'], { old: 1 }])
})

t.test('rules alone turn spans on, and are loaded only then', async (t) => {
  const app = project({
    'app.js': `
      const { counters, setRules, startSpan } = require('ringtrace/spans')
      const loaded = Object.keys(require.cache).filter((path) => /(rules|services).(?!api)\\w+\\.js$/.test(path))
      const states = [[{ count: 'n' }], []].map((rules) => {
        setRules(rules)
        const span = startSpan('x')
        const { isRecording } = span
        span.finish()
        return isRecording
      })
      console.log(JSON.stringify([loaded, states, counters.read('n').count]))`,
  })
  t.same(await app.json(['app.js']), [[], [true, false], 1])
})

t.test('conditions agree with a plain model', (t) => {
  const subject = fc.constantFrom('name', 'error', 'tags.a', 'tags.b.c', 'tags.constructor')
  const number = fc.constantFrom(-1, 0, 1, 1.5, 2)
  const text = fc.constantFrom('', '1', '$1', '$_', 'Error')
  const value = fc.oneof(number, text, fc.boolean())
  const plain = fc.oneof(
    fc.tuple(fc.constant('present'), subject),
    fc.tuple(fc.constant('equal'), subject, value),
    fc.tuple(fc.constant('same'), subject, subject),
    fc.tuple(fc.constantFrom('greater', 'less'), subject, number),
    fc.tuple(subject, number, number).map(([of, a, b]) => ['between', of, Math.min(a, b), Math.max(a, b)]),
  )
  const not = (inner) => inner.map((condition) => ['not', condition])
  const when = fc.array(fc.oneof(plain, not(plain), not(not(plain))), { maxLength: 3 })
  const tag = fc.option(fc.oneof(value, fc.constantFrom(1n, 2n ** 60n, Number.NaN)), { nil: undefined })
  const spans = fc.record({
    name: text,
    error: fc.constantFrom('Error', undefined),
    'tags.a': tag,
    'tags.b.c': tag,
    'tags.constructor': tag,
  })

  function holds([operator, first, second, third], span) {
    if (operator === 'not') return !holds(first, span)
    const read = (name) => (typeof span[name] === 'bigint' ? Number(span[name]) : span[name])
    const seen = read(first)
    if (operator === 'present') return seen !== undefined
    if (operator === 'equal') return seen === second
    if (operator === 'same') return seen !== undefined && seen === read(second)
    if (typeof seen !== 'number') return false
    if (operator === 'between') return seen >= second && seen <= third
    return operator === 'greater' ? seen > second : seen < second
  }

  configure({})
  const property = fc.property(fc.array(when, { minLength: 1, maxLength: 6 }), spans, (whens, model) => {
    counters.delete()
    setRules(whens.map((when, at) => ({ when, count: `rule ${at}` })))
    const tags = { a: model['tags.a'], 'b.c': model['tags.b.c'], constructor: model['tags.constructor'] }
    const span = startSpan(model.name, { tags })
    if (model.error) span.fail(new Error('x'))
    span.finish()
    const expected = whens.flatMap((when, at) => (when.every((one) => holds(one, model)) ? `rule ${at}` : []))
    return Object.keys(counts()).join() === expected.join()
  })
  t.doesNotThrow(() => fc.assert(property, { seed: 9, numRuns: 1000 }))
  t.end()
})
