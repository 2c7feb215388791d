const { join } = require('node:path')
const t = require('tap')
const { ROOT } = require('../support/run.js')
const { withSpans } = require('../support/span-script.js')

for (const format of ['cjs', 'mjs']) {
  t.test(`logs, events and metrics name the current span, from ${format}`, async (t) => {
    const { named, result, stderr } = await withSpans(
      async ({ turnOn, span, withSpan, log, event, metric }) => {
        turnOn()
        log.info('outside')
        await span('root', async () => {
          await null
          log.warn('slow', { ms: 12 })
          log.error(new RangeError('thrown'), { order: 7 })
          event('paid', { big: 1n })
          metric('queue', 0.5, { name: 'mail' })
          metric('broken', Number.NaN)
        })
        withSpan({ traceId: 'a'.repeat(32), spanId: 'b'.repeat(16) }, () => event('remote'))
        return span('unsampled', { sampled: false }, (own) => [own.traceId, event('kept')])[0]
      },
      { format },
    )
    const ids = { traceId: named.root.traceId, spanId: named.root.spanId, service: 'shop' }
    t.hasStrict(named.outside, { signal: 'log', level: 'info', traceId: undefined })
    t.hasStrict(named.slow, { ...ids, signal: 'log', level: 'warn', tags: { ms: 12 } })
    t.match(named.thrown.tags, { order: 7, 'exception.type': 'RangeError', 'exception.stacktrace': /main\./ })
    t.hasStrict(named.paid, { ...ids, signal: 'event', tags: { big: '1n' } })
    t.hasStrict(named.queue, { ...ids, signal: 'metric', value: 0.5, tags: { name: 'mail' } })
    t.ok(named.slow.timeNs >= named.root.startNs)
    t.equal(named.remote.spanId, 'b'.repeat(16))
    t.strictSame([named.kept.traceId, named.unsampled, named.broken], [result, undefined, undefined])
    t.match(stderr, /the metric "broken" is left out/)
  })
}

t.test('a line below the minimum level is not looked at', async (t) => {
  const { got, result } = await withSpans(({ turnOn, log }) => {
    let reads = 0
    const tags = Object.defineProperty({}, 'a', { get: () => reads++, enumerable: true })
    for (const logLevel of ['debug', 'warn', 'off']) {
      turnOn({ logLevel })
      for (const level of Object.keys(log)) log[level](`${logLevel} ${level}`, tags)
    }
    return reads
  })
  t.strictSame(
    got.map(({ message }) => message),
    ['debug debug', 'debug info', 'debug warn', 'debug error', 'warn warn', 'warn error'],
  )
  t.equal(result, 6)
})

t.test("logContext serves as pino's mixin", async (t) => {
  const { named, result } = await withSpans(
    ({ turnOn, span, logContext }, path) => {
      turnOn()
      const lines = []
      const logger = require(path)(
        { mixin: logContext, base: null, timestamp: false },
        { write: (line) => lines.push(JSON.parse(line)) },
      )
      logger.info({ own: 1 }, 'before')
      span('root', () => logger.info('in'))
      span('unsampled', { sampled: false }, () => logger.info('in'))
      logger.info('after')
      return lines
    },
    { input: join(ROOT, 'node_modules', 'pino') },
  )
  const { traceId, spanId } = named.root
  t.strictSame(result[1], { level: 30, msg: 'in', trace_id: traceId, span_id: spanId, trace_flags: '01' })
  t.equal(result[2].trace_flags, '00')
  t.strictSame(result[3], { level: 30, msg: 'after' })
})
