// Each program runs on the real SDK and on ringtrace, and must see and report the same.
const t = require('tap')
const { runOn } = require('../support/otel.js')

const PROGRAMS = {
  'every form of startActiveSpan': async ({ tracer, trace, ROOT_CONTEXT }) => {
    const ending = (span) => {
      span.end()
      return trace.getActiveSpan() === span
    }
    const other = tracer.startSpan('other')
    const results = await tracer.startActiveSpan('outer', async (outer) => {
      await new Promise(setImmediate)
      return [
        tracer.startActiveSpan('two', ending),
        tracer.startActiveSpan('three', { kind: 2 }, ending),
        tracer.startActiveSpan('no options', undefined, ending),
        tracer.startActiveSpan('four', {}, trace.setSpan(ROOT_CONTEXT, other), ending),
        tracer.startActiveSpan('no context', { kind: 1 }, undefined, ending),
        tracer.startActiveSpan('root', { root: true }, ending),
        tracer.startActiveSpan('root context', {}, ROOT_CONTEXT, ending),
        tracer.startActiveSpan('no function'),
        ending(outer),
      ]
    })
    other.end()
    return [results, trace.getActiveSpan()]
  },

  'a throw leaves the span open and the context as it was': ({ tracer, trace }) => {
    try {
      tracer.startActiveSpan('thrower', (span) => {
        throw span
      })
    } catch (span) {
      const seen = [span.isRecording(), trace.getActiveSpan()]
      span.end()
      return seen
    }
  },

  'kinds, names and scopes': ({ tracer, trace, SpanKind }) => {
    for (const kind of ['INTERNAL', 'SERVER', 'CLIENT', 'PRODUCER', 'CONSUMER'])
      tracer.startSpan(kind, { kind: SpanKind[kind] }).end()
    trace.getTracer('no "version"').startSpan('old').updateName('new').end()
  },

  attributes: ({ tracer }) => {
    const good = { text: 'é😀', empty: '', int: 3, real: 0.5, no: false, list: ['a', null, 'b'], none: [] }
    const bad = { '': 1, object: {}, mixed: [1, 'a'], nested: [[1]], nothing: null, big: 1n, code() {} }
    tracer.startSpan('at start', { attributes: { ...good, ...bad } }).end()
    const span = tracer.startSpan('later').setAttributes({ ...good, ...bad })
    for (const [key, value] of Object.entries(bad)) span.setAttribute(key, value)
    span.setAttribute('int', 4).setAttribute('text', undefined).end()
    const full = tracer.startSpan('full')
    for (let index = 0; index < 131; index++) full.setAttribute(`k${index}`, index)
    full.setAttribute('k0', 'replaced').end()
  },

  status: ({ tracer }) => {
    for (const codes of [[0], [1], [2], [2, 1], [1, 2], [2, 0], [2, 2]]) {
      const span = tracer.startSpan(codes.join())
      for (const [index, code] of codes.entries()) span.setStatus({ code, message: `number ${index}` })
      span.end()
    }
    tracer.startSpan('odd message').setStatus({ code: 2, message: 5 }).end()
  },

  'events and exceptions': ({ tracer }) => {
    const span = tracer.startSpan('work').addEvent('bare').addEvent('tagged', { a: 1, bad: {} })
    span.recordException(Object.assign(new TypeError('wrong'), { stack: 'the stack' }))
    for (const thrown of ['text', { code: 7 }, { code: 'E_X', name: 'N', message: 'm' }, {}, '', undefined])
      span.recordException(thrown)
    span.end()
  },

  'given times': ({ tracer }) => {
    const times = [[1_700_000_000, 123_456_789], new Date(1_700_000_001_234), 1_700_000_002_345.5]
    for (const [index, time] of times.entries()) {
      const span = tracer.startSpan(`from ${index}`, { startTime: time })
      span.addEvent('second', time).addEvent('third', { a: 1 }, time).addEvent('skipped', undefined, time)
      span.recordException('thrown', time)
      span.end([1_700_000_003, 1])
      tracer.startSpan(`to ${index}`, { startTime: [1_700_000_000, 7] }).end(time)
    }
    tracer.startSpan('backwards', { startTime: times[1] }).end(times[0])
  },

  links: ({ tracer, createTraceState }) => {
    const context = { traceId: 'ab'.repeat(16), spanId: 'cd'.repeat(8), traceFlags: 1 }
    const stated = { ...context, traceState: createTraceState('a=1') }
    tracer
      .startSpan('linked', { links: [{ context, attributes: { list: [1, 2], bad: {} } }] })
      .addLink({ context: stated })
      .addLinks([{ context, attributes: { text: 'x' } }])
      .end()
    tracer.startSpan('full', { links: Array(130).fill({ context }) }).end()
  },

  'an ended span takes nothing more': ({ tracer }) => {
    const span = tracer.startSpan('once')
    const { spanId, traceFlags, isRemote } = span.spanContext()
    const before = span.isRecording()
    span.end()
    span.setAttribute('a', 1).setAttributes({ b: 1 }).addEvent('e').setStatus({ code: 2 }).updateName('twice')
    span.addLink({ context: span.spanContext() }).recordException('late')
    span.end()
    return [before, span.isRecording(), span.spanContext().spanId === spanId, traceFlags, isRemote]
  },

  'remote, unsampled and invalid parents': ({ tracer, trace, ROOT_CONTEXT, createTraceState }) => {
    const remote = {
      traceId: 'ab'.repeat(16),
      spanId: 'cd'.repeat(8),
      traceState: createTraceState('a=1,b=2'),
    }
    const parents = [
      { ...remote, traceFlags: 1, isRemote: true },
      { ...remote, traceFlags: 0, isRemote: true },
      { ...remote, traceFlags: 1, traceId: '0'.repeat(32) },
      { ...remote, traceFlags: 1, spanId: 'nonsense' },
    ]
    return parents.map((parent, index) =>
      tracer.startActiveSpan(`child ${index}`, {}, trace.setSpanContext(ROOT_CONTEXT, parent), (span) => {
        const inner = tracer.startSpan(`grandchild ${index}`)
        const { traceId, traceFlags, traceState, isRemote } = inner.spanContext()
        const seen = [
          inner.isRecording(),
          traceId === parent.traceId,
          traceFlags,
          traceState?.get('b'),
          isRemote,
        ]
        inner.end()
        span.end()
        return seen
      }),
    )
  },

  'suppressed tracing': ({ tracer, context, propagation }) => {
    const { suppressTracing, unsuppressTracing } = require('@opentelemetry/core')
    return tracer.startActiveSpan('outer', (outer) => {
      const headers = {}
      const seen = context.with(suppressTracing(context.active()), () => {
        propagation.inject(context.active(), headers)
        tracer.startSpan('allowed again', {}, unsuppressTracing(context.active())).end()
        return tracer.startActiveSpan('hidden', (span) => {
          tracer.startSpan('hidden too').end()
          return [span.isRecording(), span.spanContext()]
        })
      })
      outer.end()
      return [seen, headers]
    })
  },

  contexts: ({ tracer, trace, context, createContextKey, ROOT_CONTEXT }) => {
    const key = createContextKey('user')
    const given = ROOT_CONTEXT.setValue(key, 'ann')
    function work(...args) {
      const seen = [this.name, args, context.active() === given]
      return tracer.startActiveSpan('inner', (span) => {
        const active = context.active()
        const contexts = [
          active,
          active.setValue(key, 'bo'),
          active.deleteValue(key),
          trace.deleteSpan(active),
        ]
        span.end()
        return [seen, contexts.map((each) => [each.getValue(key), trace.getSpan(each) === span])]
      })
    }
    return [context.with(given, work, { name: 'self' }, 1, 2), context.active() === ROOT_CONTEXT]
  },

  'bound functions and emitters': ({ context, createContextKey, ROOT_CONTEXT }) => {
    const key = createContextKey('user')
    const as = (user) => ROOT_CONTEXT.setValue(key, user)
    const heard = []
    const listener = (name) =>
      function (first, _second) {
        heard.push([name, first, context.active().getValue(key), this === emitter])
      }
    const emitter = new (require('node:events'))().on('x', listener('before'))
    const bound = context.bind(as('ann'), listener('function'))
    bound.call(emitter, 0)
    context.bind(as('ignored'), context.bind(as('bo'), emitter))
    for (const method of ['on', 'addListener', 'once', 'prependListener', 'prependOnceListener']) {
      const removed = listener(`removed ${method}`)
      emitter[method]('x', listener(method))[method]('x', removed).off('x', removed)
    }
    emitter.emit('x', 1)
    emitter.emit('x', 2)
    return [heard, emitter.listenerCount('x'), bound.length, context.bind(as('ann'), 5)]
  },

  propagation: ({ tracer, trace, propagation, ROOT_CONTEXT }) => {
    const traceparent = `00-${'ab'.repeat(16)}-${'cd'.repeat(8)}`
    const carriers = [
      {
        traceparent: `${traceparent}-01`,
        tracestate: 'a=1,b=2',
        baggage: 'user=J%C3%BC%2C;p=1;q, n = 2,junk',
      },
      { traceparent: [`${traceparent}-00`], baggage: ['a=1', 'b=x=y'] },
      { traceparent: 'nonsense' },
    ]
    return carriers.map((carrier, index) => {
      const extracted = propagation.extract(ROOT_CONTEXT, carrier)
      const { traceId, spanId, traceFlags, isRemote } = trace.getSpanContext(extracted) ?? {}
      const span = tracer.startSpan(`server ${index}`, {}, extracted)
      const sent = new Map()
      propagation.inject(trace.setSpan(extracted, span), sent, {
        set: (map, key, value) => map.set(key, value),
      })
      const own = span.spanContext()
      sent.set(
        'traceparent',
        sent.get('traceparent').replace(own.spanId, 'SPAN').replace(own.traceId, 'TRACE'),
      )
      span.end()
      const user = propagation.getBaggage(extracted)?.getEntry('user')?.value
      return [traceId, spanId, traceFlags, isRemote, user, Object.fromEntries(sent)]
    })
  },

  // Last, since it cannot be undone.
  'context.disable': ({ tracer, trace, context }) =>
    tracer.startActiveSpan('outer', (span) => {
      context.disable()
      tracer.startSpan('orphan').end()
      span.end()
      return trace.getActiveSpan() === undefined
    }),
}

/** Random ids become the order in which they first appear, and times that were not given are left out. */
function comparable(outcome, keepsTimes) {
  const ids = []
  return JSON.parse(JSON.stringify(outcome), (key, value) => {
    if (/^(start|end|time)$/.test(key) && !keepsTimes) return undefined
    if (!/Id$/.test(key) || /^(..)\1+$/.test(value)) return value
    if (!ids.includes(value)) ids.push(value)
    return `id ${ids.indexOf(value)} of ${value.length} digits`
  })
}

t.test('ringtrace behaves as the SDK does', async (t) => {
  const [ours, theirs] = await Promise.all([runOn('ringtrace', PROGRAMS), runOn('sdk', PROGRAMS)])
  for (const name of Object.keys(PROGRAMS)) {
    const keepsTimes = name === 'given times'
    t.ok(theirs[name].spans.length > 0 || theirs[name].result, `${name}: there is something to compare`)
    t.strictSame(comparable(ours[name], keepsTimes), comparable(theirs[name], keepsTimes), name)
  }
})
