// What the SDK has no counterpart for: two APIs on one current span, registration, and bounds.
const { cpSync, rmSync } = require('node:fs')
const { join } = require('node:path')
const t = require('tap')
const { otelProject, runOn } = require('../support/otel.js')
const { ROOT, lastJson, project } = require('../support/run.js')

const family = (spans) =>
  Object.fromEntries(
    spans.map(({ name, parentId }) => [name, spans.find((each) => each.spanId === parentId)?.name]),
  )

const outcomes = runOn('ringtrace', {
  nesting: ({ tracer, trace, context, createContextKey }) => {
    const { span, currentSpan, withSpan } = require('ringtrace/spans')
    const key = createContextKey('user')
    const inner = async (ours) => {
      await new Promise(setImmediate)
      const active = trace.getActiveSpan().setAttribute('by', 'theirs')
      tracer.startSpan('d').end()
      return {
        value: context.active().getValue(key),
        isOneSpan: active.spanContext().spanId === ours.spanId && active === trace.getActiveSpan(),
        without: withSpan(null, () => [context.active().getValue(key), trace.getActiveSpan()]),
      }
    }
    return span('a', () =>
      tracer.startActiveSpan('b', (theirs) => {
        currentSpan().tag('by', 'ours')
        return context
          .with(context.active().setValue(key, 'ann'), () => span('c', inner))
          .finally(() => theirs.end())
      }),
    )
  },
  remote: ({ trace, context, ROOT_CONTEXT }) => {
    const { span, withSpan } = require('ringtrace/spans')
    const parent = { traceId: 'ab'.repeat(16), spanId: 'cd'.repeat(8), traceFlags: 1 }
    context.with(trace.setSpanContext(ROOT_CONTEXT, parent), () => span('child', () => {}))
    const narrow = { traceId: 'ef'.repeat(8), spanId: parent.spanId, sampled: true }
    return withSpan(narrow, () => trace.getActiveSpan().spanContext())
  },
  times: ({ tracer }) => {
    const before = tracer.startSpan('before')
    const reading = Math.floor(performance.now()) - 20
    tracer.startSpan('read', { startTime: reading }).end(reading + 10.000_001)
    before.end()
    for (const time of [Number.NaN, new Date(Number.NaN), [1], [1e300, 0], 1e300, 'now'])
      tracer.startSpan('no time', { startTime: time }).end(time)
    tracer.startSpan('after').end()
  },
  largeLinks: ({ tracer }) => {
    const context = { traceId: 'ab'.repeat(16), spanId: 'cd'.repeat(8), traceFlags: 1 }
    const links = Array(128).fill({ context, attributes: { text: 'x'.repeat(4000) } })
    tracer.startSpan('linked', { links }).end()
  },
  baggage: ({ propagation, ROOT_CONTEXT, baggageEntryMetadataFromString }) => {
    const fc = require(require.resolve('fast-check', { paths: [require.resolve('ringtrace')] }))
    const sent = (entries) => {
      const headers = {}
      propagation.inject(propagation.setBaggage(ROOT_CONTEXT, propagation.createBaggage(entries)), headers)
      require('node:http').validateHeaderValue('baggage', headers.baggage)
      return headers.baggage
    }
    const read = (baggage) => propagation.getBaggage(propagation.extract(ROOT_CONTEXT, { baggage }))
    const text = fc.string({ unit: 'binary', minLength: 1 })
    const survives = (key, value, properties) =>
      read(sent({ [key]: { value, metadata: baggageEntryMetadataFromString(properties) } })).getEntry(key)
        .value === value
    const many = Array.from({ length: 500 }, (_, index) => `k${index}`)
    return {
      counterexample: fc.check(fc.property(text, text, text, survives), { seed: 9 }).counterexample,
      sent: sent(Object.fromEntries(many.map((key) => [key, { value: 'v' }]))).split(',').length,
      read: read(many.map((key) => `${key}=v`).join()).getAllEntries().length,
      long: sent({ a: { value: 'x'.repeat(8191) }, b: { value: '\ud800' } }),
      readLong: read(`a=${'x'.repeat(8191)},b=%ff`).getAllEntries(),
    }
  },
})

t.test("the two APIs nest either way, and a context's values survive under ours", async (t) => {
  const { result, spans } = (await outcomes).nesting
  t.strictSame(family(spans), { a: undefined, b: 'a', c: 'b', d: 'c' })
  t.strictSame(result, { value: 'ann', isOneSpan: true, without: ['ann', null] })
  t.strictSame(Object.fromEntries(spans.map(({ name, tags }) => [name, tags.by])), {
    a: undefined,
    b: 'ours',
    c: 'theirs',
    d: undefined,
  })
})

t.test('a remote parent crosses between the APIs, and a 64-bit id is padded', async (t) => {
  const { result, spans } = (await outcomes).remote
  t.match(spans, [{ traceId: 'ab'.repeat(16), parentId: 'cd'.repeat(8) }])
  const traceId = '0'.repeat(16) + 'ef'.repeat(8)
  t.strictSame(result, { traceId, spanId: 'cd'.repeat(8), traceFlags: 1, isRemote: true })
})

t.test('readings of performance.now() are exact, and what is no time means now', async (t) => {
  const [read, before, ...rest] = (await outcomes).times.spans
  const after = rest.pop()
  t.equal(BigInt(read.end) - BigInt(read.start), 10_000_001n)
  t.ok(BigInt(read.start) < BigInt(after.end) - 19_000_000n, 'it is in the past')
  t.ok(BigInt(read.start) > BigInt(before.start) - 60_000_000_000n, 'of this run')
  t.equal(rest.length, 6)
  for (const { start, end } of rest)
    t.ok(BigInt(start) >= BigInt(before.end) && BigInt(end) <= BigInt(after.start))
})

t.test('links too large to keep are counted, and the span arrives', async (t) => {
  const [{ links, droppedLinks }] = (await outcomes).largeLinks.spans
  t.ok(links.length > 0 && droppedLinks > 0)
  t.equal(links.length + droppedLinks, 128)
})

t.test('baggage carries any text, within bounds', async (t) => {
  t.strictSame((await outcomes).baggage.result, {
    counterexample: null,
    sent: 180,
    read: 180,
    long: 'b=%EF%BF%BD',
    readLong: [['b', { value: '\ufffd' }]],
  })
})

/** `main` gets the API, `configure` with a reporter, and `reported`, which gives the names of the spans so far. */
function run(main) {
  const script = `
    const names = []
    const reporters = [(batch) => names.push(...batch.map(({ name }) => name))]
    const configure = (options) => require('ringtrace/spans').configure({ reporters, ...options })
    const reported = () => new Promise(setImmediate).then(() => names)
    ;(${main})(require('@opentelemetry/api'), configure, reported).then((result) => console.log(JSON.stringify(result)))`
  return otelProject({ 'main.js': script }).node(['main.js'])
}

t.test('it can be turned on, on again, off and on, under a tracer that was taken before', async (t) => {
  const result = await run(async ({ trace, propagation }, configure, reported) => {
    const tracer = trace.getTracer('early')
    const states = [false, true, true, false, true].map((openTelemetry, step) => {
      configure({ openTelemetry })
      const isLoaded = Object.keys(require.cache).some((path) => /spans.otel.tracer/.test(path))
      return tracer.startActiveSpan(`step ${step}`, (span) => {
        span.end()
        return [isLoaded, trace.getActiveSpan() === span, propagation.fields().length > 0].join()
      })
    })
    return [states, await reported()]
  })
  const on = 'true,true,true'
  t.strictSame(lastJson(result), [
    ['false,false,false', on, on, 'true,false,false', on],
    ['step 1', 'step 2', 'step 4'],
  ])
  t.equal(result.stderr, '')
})

t.test('another provider is left as it is, with a warning', async (t) => {
  const result = await run(async ({ trace, context, propagation, ROOT_CONTEXT }, configure, reported) => {
    const provider = new (require('@opentelemetry/sdk-trace-base').BasicTracerProvider)()
    trace.setGlobalTracerProvider(provider)
    const states = [true, false].map((openTelemetry) => {
      configure({ openTelemetry })
      trace.getTracer('theirs').startSpan('theirs').end()
      const hasContexts = context.with(
        ROOT_CONTEXT.setValue(Symbol(), 1),
        () => context.active() !== ROOT_CONTEXT,
      )
      return [trace.getTracerProvider().getDelegate() === provider, hasContexts, propagation.fields()]
    })
    require('ringtrace/spans').span('ours', () => {})
    return [states, await reported()]
  })
  t.strictSame(lastJson(result), [Array(2).fill([true, false, []]), ['ours']])
  t.match(result.stderr, /changes nothing, since another tracer provider/)
})

t.test("the program's own propagator stays, and works with our spans", async (t) => {
  const result = await run(async ({ trace, context, propagation }, configure) => {
    propagation.setGlobalPropagator(new (require('@opentelemetry/propagator-b3').B3Propagator)())
    configure({ openTelemetry: true })
    const headers = {}
    const { traceId, spanId } = require('ringtrace/spans').span('ours', () => {
      propagation.inject(context.active(), headers)
      return trace.getActiveSpan().spanContext()
    })
    configure({ openTelemetry: false })
    return { headers, b3: `${traceId}-${spanId}-1`, fields: propagation.fields() }
  })
  const { headers, b3, fields } = lastJson(result)
  t.strictSame([headers, fields], [{ b3 }, ['b3']])
})

t.test('the API is found from the program, and is named if it is missing', async (t) => {
  // A copy of the package from which the API cannot be reached, as when it is installed globally.
  const copy = join(project().dir, 'elsewhere')
  cpSync(join(ROOT, 'dist'), join(copy, 'dist'), { recursive: true })
  cpSync(join(ROOT, 'package.json'), join(copy, 'package.json'))
  const source = `
    import spans from ${JSON.stringify(join(copy, 'dist/spans/index.js'))}
    spans.configure({ openTelemetry: true, reporters: [] })
    console.log((await import('@opentelemetry/api')).propagation.fields().join())`
  const app = otelProject({ 'main.mjs': source })
  const fromAnotherFolder = () => app.node([join(app.dir, 'main.mjs')], { cwd: copy })
  t.match(await fromAnotherFolder(), { status: 0, stdout: /^traceparent,tracestate,baggage$/m })
  rmSync(join(app.dir, 'node_modules', '@opentelemetry'))
  t.match(await fromAnotherFolder(), {
    status: 1,
    stderr: /needs @opentelemetry\/api, which is not installed/,
  })
})
