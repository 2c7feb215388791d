const { readFileSync } = require('node:fs')
const { join } = require('node:path')
const t = require('tap')
const { project } = require('../support/run.js')

const app = project({
  'app.js': `
    const { configure, span, log, event, metric } = require('ringtrace/spans')
    configure({ service: 'shop', reporters: ['recording'] })
    function price() {}
    span('checkout', { kind: 'server', tags: { items: 2, password: 'hunter2' } }, (own) => {
      log.warn('low \\u001b[31m stock')
      event('paid')
      metric('total', 9.5)
      price()
      own.annotate('retry').fail(new Error('declined'))
    })
    process.exit()`,
})
const eventsIn = (text) =>
  text
    .trimEnd()
    .split('\n')
    .map(JSON.parse)
    .filter(({ type }) => type === 'span')
const labelsIn = (text) => eventsIn(text).map(({ label }) => label)
const LABELS = ['low \u001b[31m stock', 'paid', 'total', 'checkout']

t.test('messages shows spans and signals, with tags redacted', async (t) => {
  const { stdout } = await app.cli(['messages', '--json', '--', 'node', 'app.js'])
  const [line, paid, total, checkout] = eventsIn(stdout)
  t.strictSame(labelsIn(stdout), LABELS)
  const ids = { traceId: checkout.traceId, spanId: checkout.spanId, service: 'shop' }
  t.hasStrict(line, { ...ids, signal: 'log', severity: 'warn' })
  t.hasStrict(paid, { ...ids, signal: 'event' })
  t.hasStrict(total, { ...ids, signal: 'metric', value: 9.5 })
  t.match(checkout, {
    signal: 'span',
    kind: 'server',
    traceId: /^\w{32}$/,
    failed: true,
    error: 'Error: declined',
  })
  t.match(checkout, {
    durationNs: Number,
    data: { items: 2 },
    annotations: [{ label: 'retry', afterNs: Number }],
  })
  t.notMatch(stdout, 'hunter2')
})

t.test('a recording holds them, with those of the action, for each of its readers', async (t) => {
  await app.cli(['record', 'app.js:price -> span', '--out', 'recorded', '--', 'node', 'app.js'])
  const labels = LABELS.toSpliced(3, 0, 'price')
  const read = async (...args) => {
    const { status, stdout, stderr } = await app.cli([...args, '--from', 'recorded'])
    t.equal(status, 0, stderr)
    return stdout
  }
  const exported = async (format) => {
    await read('export', '--format', format, '--out', format)
    return readFileSync(join(app.dir, format), 'utf8')
  }
  t.strictSame(labelsIn(await read('messages', '--json')), labels)
  const text = await read('messages')
  t.match(
    text,
    /log +warn {2}low .*metric +total {2}9\.5.*span +checkout .*failed 'Error: declined' {2}\w{32}\/\w{16}/s,
  )
  t.notMatch(text, '\u001b')
  t.strictSame(labelsIn(await exported('jsonl')), labels)
  t.match(await exported('perfetto'), /checkout/)
  const script = `
    const { readRecording } = require('ringtrace/recording')
    for (const { event } of readRecording('recorded')) console.log(JSON.stringify(event))`
  t.strictSame(labelsIn((await app.node(['-e', script])).stdout), labels)
})

t.test('with no trace session, the reporter does nothing', async (t) => {
  t.hasStrict(await app.node(['app.js']), { status: 0, stdout: '', stderr: '' })
})
