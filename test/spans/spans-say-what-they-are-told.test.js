const t = require('tap')
const { parentsOf, withSpans } = require('../support/span-script.js')

for (const format of ['cjs', 'mjs']) {
  t.test(`explicit spans make one trace, from ${format}`, async (t) => {
    const { got, named, result, stderr } = await withSpans(
      async ({ turnOn, startSpan, currentSpan }) => {
        turnOn()
        const before = Date.now()
        const root = startSpan('root')
        const child = root.child('child')
        startSpan('given', { parent: child }).finish()
        const begun = performance.now()
        await new Promise((resolve) => setTimeout(resolve, 20))
        const waitedMs = performance.now() - begun
        child[Symbol.dispose]()
        root.finish()
        root.tag('late', 1).finish()
        return { before, after: Date.now(), waitedMs, context: root.context(), isCurrent: !!currentSpan() }
      },
      { format },
    )
    t.strictSame(parentsOf(got), { given: 'child', child: 'root', root: null })
    t.equal(got.length, 3, 'a second finish reports nothing')
    t.strictSame(result.context, { traceId: named.root.traceId, spanId: named.root.spanId, sampled: true })
    t.equal(new Set(got.map(({ traceId }) => traceId)).size, 1)
    t.match(named.root, {
      traceId: /^[\da-f]{32}$/,
      spanId: /^[\da-f]{16}$/,
      service: 'shop',
      kind: 'internal',
    })
    t.strictSame([named.root.isLocalRoot, named.child.isLocalRoot, result.isCurrent], [true, false, false])
    const startMs = Number.parseInt(named.root.startNs, 10) / 1e6
    t.ok(startMs > result.before - 50 && startMs < result.after + 50, 'it starts by the wall clock')
    t.ok(named.child.durationNs > result.waitedMs * 0.95e6 && named.root.durationNs >= named.child.durationNs)
    t.equal(stderr, '')
  })
}

t.test('every detail and type of tag arrives', async (t) => {
  const { named } = await withSpans(({ turnOn, startSpan }) => {
    turnOn()
    const list = ['a', 1, true, null]
    const span = startSpan('first', { kind: 'client', component: 'pool', tags: { text: 'old', no: null } })
    span.set({ name: 'second', service: 'db', type: 'cache', local: { port: 1 } })
    span.set({ remote: { service: 'pg', address: '::1', port: 5432 } })
    span
      .tag('text', 'é😀')
      .tag('int', -3)
      .tag('float', 0.1)
      .tag('yes', true)
      .tag('big', 2n ** 62n)
    span
      .tag('huge', 2n ** 64n)
      .tag('list', list)
      .tag('object', { toString: () => 'ran' })
      .tag('none', undefined)
    list.push('later')
    span.annotate('wire-send').annotate('retry', { attempt: 2 }).fail(new RangeError('no')).finish()
    const http = { method: 'GET', url: 'https://me:pw@shop.test/a?key=1#b', route: '/:id', status: 200 }
    startSpan('http').tagHttp(http).finish()
    startSpan('sql').tagSql({ statement: 'select 1', system: 'sqlite', rows: 0 }).fail('text').finish()
  })
  const { second, http, sql } = named
  t.hasStrict(second, { kind: 'client', component: 'pool', service: 'db', type: 'cache', local: { port: 1 } })
  t.strictSame(second.remote, { service: 'pg', address: '::1', port: 5432 })
  t.strictSame(second.tags, {
    text: 'é😀',
    int: -3,
    float: 0.1,
    yes: true,
    big: `${2n ** 62n}n`,
    huge: `${2n ** 64n}`,
    list: ['a', 1, true, null],
    object: '[object]',
  })
  t.match(second.annotations, [{ label: 'wire-send' }, { label: 'retry', tags: { attempt: 2 } }])
  const times = [second.startNs, ...second.annotations.map(({ timeNs }) => timeNs)].map((ns) =>
    BigInt(ns.slice(0, -1)),
  )
  t.ok(times[0] <= times[1] && times[1] <= times[2] && times[2] <= times[0] + BigInt(second.durationNs))
  t.match(second.error, { name: 'RangeError', message: 'no', stack: /main\.cjs/ })
  t.strictSame(http.tags, {
    'http.request.method': 'GET',
    'url.full': 'https://shop.test/a',
    'http.route': '/:id',
    'http.response.status_code': 200,
  })
  t.strictSame(sql.tags, {
    'db.query.text': 'select 1',
    'db.system.name': 'sqlite',
    'db.response.returned_rows': 0,
  })
  t.hasStrict(sql, { type: 'sql', error: { name: 'Error', message: 'text' } })
})

t.test('a span is bounded, and counts what it leaves out', async (t) => {
  const { got } = await withSpans(({ turnOn, startSpan }) => {
    turnOn()
    const many = startSpan('n'.repeat(1000))
    for (let at = 0; at < 200; at++) many.tag(`k${at}`, at).annotate('a')
    many.tag('k0', '😀'.repeat(5000)).tag('k1', Array(1000).fill(1)).finish()
    const large = startSpan('large')
    for (let at = 0; at < 100; at++) large.tag(`k${at}`, 'x'.repeat(5000)).annotate('a')
    large.finish()
  })
  const [many, large] = got
  t.strictSame([many.name.length, Object.keys(many.tags).length, many.droppedTags], [256, 128, 72])
  t.strictSame([many.annotations.length, many.droppedAnnotations, many.tags.k1.length], [128, 72, 128])
  t.equal(many.tags.k0, `${'😀'.repeat(2047)}…`, 'a cut halves no character')
  t.ok(large.droppedTags > 0)
  t.equal(Object.keys(large.tags).length + large.droppedTags, 100)
  t.equal(large.annotations.length + large.droppedAnnotations, 100)
})

t.test('no bad input throws, or loses the span', async (t) => {
  const { got, result, stderr } = await withSpans(({ turnOn, startSpan, withSpan, log, event, metric }) => {
    turnOn()
    const revoked = [{}, []].map((target) => Proxy.revocable(target, {}))
    for (const { revoke } of revoked) revoke()
    const refuse = () => {
      throw Object.create(null)
    }
    const trap = new Proxy({}, new Proxy({}, { get: () => refuse }))
    const cycle = []
    cycle.push(cycle)
    const getter = Object.defineProperty([1], 0, { get: refuse, enumerable: true })
    const plain = [undefined, null, Number.NaN, -1, 1n, '', 'text', Symbol('s'), refuse, Object.create(null)]
    const values = [...plain, cycle, getter, trap, ...revoked.map(({ proxy }) => proxy)]
    const fields = 'parent kind component service type local remote tags ttl reporters sampled debug'.split(
      ' ',
    )
    let expected = 0
    const finish = (span) => {
      expected += Number(span.isRecording)
      span.finish()
    }
    for (const value of values) {
      const span = startSpan(value, value)
      span.set(value).tag(value, value).tagHttp(value).tagSql(value).annotate(value, value).fail(value)
      span.tagHttp({ url: value, status: value }).set({ name: value })
      finish(span.child(value, value))
      finish(span)
      for (const field of fields.filter((field) => field !== 'reporters'))
        finish(startSpan('a', { [field]: value }))
      startSpan('a', { reporters: value })
      withSpan(value, () => [log.error(value, value), event(value, value), metric(value, value, value)])
    }
    return { expected, values: values.length }
  })
  t.ok(result.expected > result.values * 10)
  t.equal(got.filter(({ signal }) => signal === 'span').length, result.expected)
  t.equal(got.filter(({ signal }) => signal === 'event').length, result.values)
  t.match(stderr, /the options of "a" are ignored: expected ttl to be a time/)
  t.match(stderr, /a tag could not be read/)
})

t.test('a reporter that throws or rejects harms neither the program nor the other reporters', async (t) => {
  const { got, stderr } = await withSpans(({ configure, keep, span }) => {
    const throwing = () => {
      throw new Error('at once')
    }
    configure({ reporters: [throwing, () => Promise.reject(new Error('later')), keep] })
    span('a', () => {})
  })
  t.equal(got.length, 1)
  t.match(stderr, /a reporter threw: at once\n.*a reporter threw: later/)
})
