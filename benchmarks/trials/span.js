const assert = require('node:assert')
const { fork } = require('node:child_process')
const { once } = require('node:events')
const { join } = require('node:path')
const { setImmediate: turn, setTimeout: sleep } = require('node:timers/promises')

/** The event loop turns after each slice, so that what a contender leaves for later is counted too. */
const SLICE = 500
const BATCH = 10_000
const WARM_BATCHES = 5
const BATCHES = 15

for (const name of Object.keys(process.env)) if (name.startsWith('OTEL_')) delete process.env[name]

/** The fastest batch, since noise only adds; and the mean, which leaves out no collection. `settle` is not timed. */
async function measure(work, settle = () => {}, slice = SLICE) {
  const loop = () => {
    for (let index = 0; index < slice; index++) work(index)
  }
  const times = []
  for (let batch = 1; batch <= WARM_BATCHES + BATCHES; batch++) {
    const start = performance.now()
    for (let made = 0; made < BATCH; made += SLICE) await turn(loop())
    if (batch > WARM_BATCHES) times.push(((performance.now() - start) * 1e6) / ((BATCH / SLICE) * slice))
    await settle(batch * BATCH)
  }
  return { ns: Math.min(...times), mean: times.reduce((sum, ns) => sum + ns) / BATCHES }
}

/** Runs `trial` with the real exporter, and a function that sends all and gives the collector's count. */
async function exporting(configuration, trial) {
  const spans = require('ringtrace/spans')
  const collector = fork(join(__dirname, 'span-collector.js'))
  const [port] = await once(collector, 'message')
  const reporters = [{ type: 'otlp', url: `http://127.0.0.1:${port}/v1/traces` }]
  spans.configure({ service: 'bench', reporters, ...configuration })
  try {
    return await trial(async () => {
      await spans.flush()
      collector.send('count')
      return (await once(collector, 'message'))[0]
    })
  } finally {
    collector.disconnect()
  }
}

const allOf = (delivered) => async (made) => assert.equal(await delivered(), made, 'spans were lost')
const noneOf = (delivered) => async () => assert.equal(await delivered(), 0)

function ourSpan() {
  const { span } = require('ringtrace/spans')
  return (index) =>
    span('add item', (active) => {
      active.tag('item', index)
    })
}

function apiSpan() {
  const tracer = require('@opentelemetry/api').trace.getTracer('shop', '1.0.0')
  return (index) =>
    tracer.startActiveSpan('add item', (active) => {
      active.setAttribute('item', index)
      active.end()
    })
}

function sdk(processorName) {
  const sdk = require('@opentelemetry/sdk-trace-node')
  let exported = 0
  const processor = new sdk[processorName]({
    export(spans, done) {
      exported += spans.length
      done({ code: 0 })
    },
    shutdown: async () => {},
  })
  new sdk.NodeTracerProvider({ spanProcessors: [processor] }).register()
  return measure(
    apiSpan(),
    allOf(() => processor.forceFlush().then(() => exported)),
  )
}

/** For what costs so little that the turns of the event loop would hide it. */
const LONG_SLICE = 20_000

const CONTENDERS = {
  off: () => measure(ourSpan(), undefined, LONG_SLICE),
  quietLog: () =>
    exporting({ logLevel: 'info' }, (delivered) => {
      const { log } = require('ringtrace/spans')
      return measure(() => log.debug('adding an item'), noneOf(delivered), LONG_SLICE)
    }),
  unsampled: () => exporting({ sample: 0 }, (delivered) => measure(ourSpan(), noneOf(delivered))),
  ours: () => exporting({}, (delivered) => measure(ourSpan(), allOf(delivered))),
  api: () => exporting({ openTelemetry: true }, (delivered) => measure(apiSpan(), allOf(delivered))),
  sdkBatch: () => sdk('BatchSpanProcessor'),
  sdkSimple: () => sdk('SimpleSpanProcessor'),
  /** From a cold start, and with no flush until the end. */
  steady: () =>
    exporting({}, async (delivered) => {
      const [total, perMs] = [100_000, 50]
      const work = ourSpan()
      const start = performance.now()
      let made = 0
      while (made < total) {
        await sleep(1)
        for (const due = Math.min(total, (performance.now() - start) * perMs); made < due; ) work(made++)
      }
      const perSecond = (made * 1000) / (performance.now() - start)
      return { made, perSecond, delivered: await delivered() }
    }),
}

CONTENDERS[process.argv[2]]().then((result) => console.log(JSON.stringify(result)))
