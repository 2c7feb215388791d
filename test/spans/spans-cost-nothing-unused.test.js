const { readdirSync } = require('node:fs')
const { join } = require('node:path')
const t = require('tap')
const { ROOT, project } = require('../support/run.js')
const { withSpans } = require('../support/span-script.js')

// The tracer hides its modules from a listing of the cache, but not from this.
const LOADED = `Reflect.ownKeys(require.cache).filter((path) => /dist.spans./.test(path))`

t.test('the package, the preload and a trace session load nothing of spans', async (t) => {
  const app = project({
    'a.js': `
      const session = require('ringtrace').startSession()
      session.calls('a.js:f -> token')
      session.messages()
      const before = ${LOADED}
      require('ringtrace/spans')
      console.log(JSON.stringify({ before, after: ${LOADED}.length }))
      session.stop()`,
  })
  const { before, after } = await app.json(['--import', 'ringtrace/register', 'a.js'])
  t.strictSame(before, [])
  t.ok(after > 0)
})

t.test('while spans are off nothing is made or loaded, and a context is still passed on', async (t) => {
  const caller = { traceId: 'a'.repeat(32), spanId: 'b'.repeat(16), sampled: true, state: 'a=1' }
  const { result, stderr } = await withSpans(
    async ({ span, startSpan, withSpan, currentSpan, log, event, metric, logContext }, caller) => {
      const off = startSpan('a').tag('a', 1).annotate('b').fail('c')
      const promise = Promise.resolve()
      let reads = 0
      const tags = Object.defineProperty({}, 'a', { get: () => reads++, enumerable: true })
      log.error('a', tags)
      event('a', tags)
      metric('a', 1, tags)
      const passed = await span('in', { parent: caller, tags }, async () => {
        await null
        return span('deeper', () => currentSpan().context())
      })
      return {
        off: [off.traceId, off.spanId, off.isRecording, off.context(), logContext(), reads],
        isShared: off === startSpan('b') && off === off.child('c') && span('d', () => promise) === promise,
        passed,
        detached: withSpan(caller, () => span('new', { parent: null }, logContext)),
        addons: Reflect.ownKeys(require.cache).filter((path) => path.endsWith('.node')),
      }
    },
    { input: caller },
  )
  t.strictSame(result, {
    off: ['', '', false, null, {}, 0],
    isShared: true,
    passed: caller,
    detached: {},
    addons: [],
  })
  t.equal(stderr, '')
})

t.test('spans work whichever of their modules is loaded first', async (t) => {
  const folder = join(ROOT, 'dist', 'spans')
  const core = ['span.js', 'start.js', 'open-traces.js', 'outlet.js', 'run.js', 'signals.js', 'action.js']
  t.same(
    core.filter((name) => !readdirSync(folder).includes(name)),
    [],
  )
  const { result } = await withSpans(
    async ({ turn }, { folder, core }) => {
      const counts = []
      for (const first of core) {
        for (const path of Object.keys(require.cache)) if (path.startsWith(folder)) delete require.cache[path]
        require(`${folder}/${first}`)
        const { span } = require(`${folder}/api.js`)
        span('a', { reporters: [(batch) => counts.push(batch.length)] }, (root) => root.child('b').finish())
        await turn()
      }
      return counts
    },
    { input: { folder, core } },
  )
  t.strictSame(
    result,
    core.map(() => 2),
  )
})
