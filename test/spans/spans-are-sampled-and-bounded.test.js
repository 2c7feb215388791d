const t = require('tap')
const { parentsOf, withSpans } = require('../support/span-script.js')

const CALLER = { traceId: '0af7651916cd43dd8448eb211c80319c', spanId: 'b7ad6b7169203331' }

t.test('a trace is joined as its caller decided, and a malformed context starts a new one', async (t) => {
  const { named, result } = await withSpans(
    ({ turnOn, span, withSpan, currentSpan }, caller) => {
      const asked = []
      turnOn({ sample: (name) => asked.push(name) && name.startsWith('yes') })
      const join = (name, parent, options) => span(name, { parent, ...options }, (own) => own.context())
      return {
        sampled: join('sampled', { ...caller, sampled: true, state: 'a=1' }),
        unsampled: span('yes, but', { parent: { ...caller, sampled: false } }, () =>
          span('in', (own) => own.context()),
        ),
        debug: join('debug', { ...caller, sampled: false, debug: true }),
        open: [
          join('yes open', caller),
          join('no open', caller),
          withSpan(caller, () => currentSpan().context()),
        ],
        forced: [join('forced', null, { sampled: true }), join('yes refused', null, { sampled: false })],
        short: join('short', { ...caller, traceId: caller.traceId.slice(16), sampled: true }),
        malformed: join('yes malformed', { ...caller, traceId: '0'.repeat(32) }),
        asked,
      }
    },
    { input: CALLER },
  )
  t.strictSame(Object.keys(named), ['sampled', 'debug', 'yes open', 'forced', 'short', 'yes malformed'])
  t.hasStrict(named.sampled, {
    traceId: CALLER.traceId,
    parentId: CALLER.spanId,
    isLocalRoot: true,
    state: 'a=1',
  })
  t.hasStrict(result.sampled, { spanId: named.sampled.spanId, state: 'a=1' })
  t.match(result.unsampled, { traceId: CALLER.traceId, spanId: /^[\da-f]{16}$/, sampled: false })
  t.strictSame([named.debug.debug, result.debug.debug, result.debug.sampled], [true, true, true])
  t.strictSame(
    result.open.map(({ sampled }) => sampled),
    [true, false, undefined],
  )
  t.equal(named.short.traceId, CALLER.traceId.slice(16))
  t.equal(named['yes malformed'].parentId, undefined)
  t.strictSame(result.asked, ['yes open', 'no open', 'yes malformed'], 'the sampler is asked once, by name')
})

t.test('a share of traces is sampled, each whole', async (t) => {
  const { got } = await withSpans(({ turnOn, span }) => {
    turnOn({ sample: 0.25 })
    for (let at = 0; at < 4000; at++) span('root', () => span('child', () => {}))
  })
  const roots = got.filter(({ name }) => name === 'root')
  // Seven standard deviations.
  t.ok(Math.abs(roots.length - 1000) < 192, `${roots.length} of 4000`)
  t.equal(got.length, 2 * roots.length)
  t.equal(new Set(got.map(({ spanId }) => spanId)).size, got.length)
})

t.test('ids have 64 bits or come from a generator, whose faults cost only a warning', async (t) => {
  const { named, stderr } = await withSpans(
    ({ turnOn, span }, caller) => {
      turnOn({ idBits: 64 })
      span('narrow', () => {})
      turnOn({ idBits: 128, ids: { traceId: () => caller.traceId, spanId: () => caller.spanId } })
      span('custom', () => {})
      turnOn({ ids: { traceId: () => 'nonsense', spanId: () => caller.no.such } })
      span('faulty', () => {})
    },
    { input: CALLER },
  )
  t.match(named.narrow.traceId, /^[\da-f]{16}$/)
  t.hasStrict(named.custom, CALLER)
  t.match(named.faulty, { traceId: /^[\da-f]{32}$/, spanId: /^[\da-f]{16}$/ })
  t.match(stderr, /ids.traceId\(\) gave something else.*\n.*ids.spanId\(\) threw/)
})

t.test("a trace's own reporters replace the configured ones, and need none", async (t) => {
  const { got, result } = await withSpans(async ({ turnOn, span, log, turn }) => {
    const own = []
    const options = { reporters: [(batch) => own.push(...batch.map((item) => item.name ?? item.message))] }
    span('while off', options, () => span('child', () => log.warn('line')))
    turnOn()
    span('while on', options, () => {})
    span('nowhere', { reporters: [] }, () => {})
    span('usual', () => {})
    await turn()
    return own
  })
  t.strictSame(result, ['line', 'child', 'while off', 'while on'])
  t.strictSame(parentsOf(got), { usual: null })
})

t.test('children outlive their root, and an idle trace is closed', async (t) => {
  const { got, named } = await withSpans(async ({ turnOn, span, startSpan, got, until }) => {
    turnOn()
    const patient = startSpan('patient')
    const [slow, later] = span('root', () => [
      startSpan('slow'),
      Promise.resolve().then(() => span('later', () => {})),
    ])
    await later
    const idle = startSpan('idle', { ttl: '20ms' })
    const forgotten = idle.child('forgotten')
    await until(() => got.some(({ name }) => name === 'idle'))
    for (const open of [forgotten, idle, slow, patient]) open.finish()
  })
  t.strictSame(parentsOf(got), {
    root: null,
    later: 'root',
    forgotten: 'idle',
    idle: null,
    slow: 'root',
    patient: null,
  })
  t.equal(got.length, 6)
  t.strictSame(
    got.filter(({ timedOut }) => timedOut).map(({ name }) => name),
    ['forgotten', 'idle'],
  )
  t.ok(named.idle.durationNs >= 19e6)
})

t.test('past the bound on open traces, the oldest is closed', async (t) => {
  const { got } = await withSpans(({ turnOn, startSpan }) => {
    turnOn()
    const open = Array.from({ length: 10_002 }, (_, at) => startSpan(`${at}`))
    open[2].child('child').finish()
  })
  t.strictSame(
    got.map(({ name, timedOut }) => [name, timedOut]),
    [
      ['0', true],
      ['1', true],
      ['child', false],
    ],
  )
})
