const { transformSync } = require('esbuild')
const t = require('tap')
const { project } = require('../support/run.js')
const { parentsOf, withSpans } = require('../support/span-script.js')

for (const format of ['cjs', 'mjs']) {
  t.test(
    `the current span follows awaits and timers, and overlapping work stays apart, from ${format}`,
    async (t) => {
      const { got, result } = await withSpans(
        async ({ turnOn, span, startSpan, withSpan, currentSpan, turn }) => {
          turnOn()
          const queue = []
          const request = (name) =>
            span(name, async (own) => {
              await turn()
              span(`${name} sync`, () => startSpan(`${name} explicit`).finish())
              await new Promise((resolve) => setTimeout(() => resolve(span(`${name} timer`, () => {})), 1))
              queue.push([currentSpan(), () => span(`${name} task`, () => {})])
              withSpan(null, () => span(`${name} apart`, () => {}))
              return own === currentSpan()
            })
          const answers = await Promise.all([request('a'), request('b')])
          for (const [owner, task] of queue) withSpan(owner, task)
          return [...answers, currentSpan() === undefined]
        },
        { format },
      )
      t.strictSame(result, [true, true, true])
      const family = (name) => ({
        [name]: null,
        [`${name} sync`]: name,
        [`${name} explicit`]: `${name} sync`,
        [`${name} timer`]: name,
        [`${name} task`]: name,
        [`${name} apart`]: null,
      })
      t.strictSame(parentsOf(got), { ...family('a'), ...family('b') })
    },
  )
}

t.test('a context is handed to a worker and to a child process', async (t) => {
  const serve = (port, send) => `
    const { configure, span, withSpan } = require('ringtrace/spans')
    const port = ${port}
    configure({ reporters: [([{ name, traceId, parentId, isLocalRoot }]) => port.${send}({ name, traceId, parentId, isLocalRoot })] })
    port.on('message', (context) => withSpan(context, () => span('far', () => {})))`
  const { named, result } = await withSpans(
    async ({ turnOn, span }) => {
      const { once } = require('node:events')
      turnOn()
      const worker = new (require('node:worker_threads').Worker)('./worker.js')
      const child = require('node:child_process').fork('./child.js')
      const answers = await span('near', (own) => {
        worker.postMessage(own.context())
        child.send(own)
        return Promise.all([once(worker, 'message'), once(child, 'message')])
      })
      child.disconnect()
      await worker.terminate()
      return answers.map(([answer]) => answer)
    },
    {
      files: {
        'worker.js': serve("require('node:worker_threads').parentPort", 'postMessage'),
        'child.js': serve('process', 'send'),
      },
    },
  )
  const far = { name: 'far', traceId: named.near.traceId, parentId: named.near.spanId, isLocalRoot: true }
  t.strictSame(result, [far, far])
})

const SHOP = `
  const { traced, currentSpan } = require('ringtrace/spans')
  export class Shop {
    #rate = 2
    @traced() price(a: number, b: number) { return a * b * this.#rate }
    @traced('named', { kind: 'client' }) async pay() { await null; currentSpan().tag('in', true); return 'paid' }
    @traced() refuse(error: Error) { throw error }
    @traced() async reject(error: Error) { await null; throw error }
    @traced() static open() { return this.name }
  }
  export const misuses = [
    () => { class A { @traced() field = 1 } },
    () => { class A { @traced() get field() { return 1 } } },
    () => { class A { @traced method() {} } },
  ]`

for (const experimentalDecorators of [false, true]) {
  t.test(
    `a method is traced by ${experimentalDecorators ? 'an experimental' : 'a standard'} decorator`,
    async (t) => {
      const tsconfigRaw = { compilerOptions: { experimentalDecorators } }
      const { code } = transformSync(SHOP, {
        loader: 'ts',
        format: 'cjs',
        target: 'node20',
        keepNames: true,
        tsconfigRaw,
      })
      const { named, result } = await withSpans(
        async ({ turnOn }) => {
          const { Shop, misuses } = require('./shop.js')
          const shop = new Shop()
          const whileOff = shop.price(1, 2)
          turnOn()
          const error = new TypeError('no')
          const thrown = (work) => (async () => work())().catch((error) => error)
          return {
            values: [
              whileOff,
              shop.price(2, 3),
              await shop.pay(),
              Shop.open(),
              shop.price.name,
              shop.price.length,
            ],
            same: [
              (await thrown(() => shop.refuse(error))) === error,
              (await thrown(() => shop.reject(error))) === error,
            ],
            misuses: (await Promise.all(misuses.map(thrown))).map(({ message }) => message),
          }
        },
        { files: { 'shop.js': code } },
      )
      t.strictSame(result.values, [4, 12, 'paid', 'Shop', 'price', 2])
      t.strictSame(result.same, [true, true])
      t.match(result.misuses, [
        /methods, and field is none/,
        /methods, and field is none/,
        /write @traced\(\)/,
      ])
      t.strictSame(Object.keys(named), ['Shop.price', 'named', 'Shop.open', 'Shop.refuse', 'Shop.reject'])
      t.hasStrict(named.named, { kind: 'client', tags: { in: true }, error: undefined })
      for (const name of ['Shop.refuse', 'Shop.reject'])
        t.match(named[name].error, { name: 'TypeError', message: 'no' })
    },
  )
}

t.test('span() records errors, leaves thenables alone, and hides no rejection', async (t) => {
  const { named, result } = await withSpans(async ({ turnOn, span, turn }) => {
    turnOn()
    const seen = []
    process.on('unhandledRejection', (error) => seen.push(`unhandled ${error.message}`))
    span('ignored', () => Promise.reject(new Error('ignored')))
    await span('handled', () => Promise.reject(new Error('handled'))).catch((error) =>
      seen.push(error.message),
    )
    // biome-ignore lint/suspicious/noThenProperty: a lazy query builder.
    span('lazy', () => ({ then: () => seen.push('then') }))
    for (const work of [() => require('./none.js'), 'no function']) {
      try {
        span('thrown', work)
      } catch (error) {
        seen.push(error.code ?? error.message)
      }
    }
    await turn()
    return seen
  })
  t.match(result, ['handled', 'MODULE_NOT_FOUND', /expected a function to run/, 'unhandled ignored'])
  t.equal(result.length, 4)
  t.match(named, {
    ignored: { error: { message: 'ignored' } },
    thrown: { error: { message: /none\.js/ } },
    lazy: {},
  })
})

t.test('a rejection that nobody handles still ends the program', async (t) => {
  const script = `
    const { configure, span } = require('ringtrace/spans')
    configure({ reporters: [() => {}] })
    span('a', async () => { throw new Error('nobody handles this') })`
  t.match(await project().node(['-e', script]), { status: 1, stderr: /Error: nobody handles this/ })
})

t.test('missing context is told of once a name, if that is asked for', async (t) => {
  const { stderr } = await withSpans(({ turnOn, span }) => {
    turnOn()
    span('quiet', () => {})
    turnOn({ warnOfMissingContext: true })
    span('meant', { parent: null }, () => span('child', () => {}))
    for (let at = 0; at < 2; at++) span('lost', () => {})
  })
  t.match(stderr, /^ringtrace: spans: "lost" has no current span[^\n]*\n$/)
})
