const t = require('tap')
const { load } = require('./recorder')

/** Copies values out of the program's context, whose prototypes differ from ours. */
const plain = (value) => JSON.parse(JSON.stringify(value))

async function callsOf(source) {
  const { start, calls } = load(source, 'armed')
  await start()
  return calls
}

t.test('a handler gets the arguments', async (t) => {
  for (const [source, expected] of [
    ['(function (a, b = 5) {})(1, undefined, 3)', [1, 5]],
    ['(function (a) { arguments })(1, 2)', [1, 2]],
    ['(function (a) { return () => arguments })(1, 2)', [1, 2]],
    ['(function (a) { return a.arguments })(1, 2)', [1]],
    ['(function ({ a }) {})({ a: 1, b: 2 })', [{ a: 1, b: 2 }]],
    ['((a, ...b) => {})(1, 2, 3)', [1, 2, 3]],
    ['((...[a, b]) => {})(1, 2, 3)', [1, 2]],
    ['(({ a, "b\'": [, c], ...d }) => {})({ a: 1, "b\'": [2, 3], e: 4 })', [{ a: 1, "b'": [null, 3], e: 4 }]],
    ['(function* (a) {})(1)', [1]],
  ]) {
    t.strictSame(plain((await callsOf(source))[0].args), expected, source)
  }
})

t.test('a handler gets the receiver where reading it is free and safe', async (t) => {
  const calls = await callsOf(`
    class A extends Object {
      constructor() { super(); this.id = 1 }
      method() {}
      using = () => this
      notUsing = () => 1
    }
    const a = new A(); a.method(); a.using(); a.notUsing()`)
  t.strictSame(
    calls.map(({ receiver }) => receiver?.id),
    [undefined, 1, 1, undefined],
  )
})

t.test('an exit carries the result or the error', async (t) => {
  for (const [source, expected] of [
    ['(() => 1)()', { value: 1 }],
    ['try { (() => { throw 1 })() } catch {}', { error: 1 }],
    ['return (async () => { await 0; return 1 })()', { value: 1 }],
    ['return (async () => { await Promise.reject(1) })().catch(Boolean)', { error: 1 }],
    ['[...(function* () { yield 0; return 1 })()]', { value: 1 }],
    ['const [first] = (function* () { yield 0; return 1 })()', {}],
    ['return (async function* () { return 1 })().next()', { value: 1 }],
    ['return (async function* () { a: try { return 1 } finally { break a } })().next()', {}],
    ['return (async function* () { return Promise.reject(1) })().next().catch(Boolean)', { error: 1 }],
  ]) {
    t.strictSame(plain((await callsOf(source))[0].exits), [expected], source)
  }
})

t.test('a generator counts at its call, even if it never starts', async (t) => {
  const calls = await callsOf('function* f(a /* , ) */) {} async function* g() {} f(); g()')
  t.strictSame(
    calls.map(({ name }) => name),
    ['f', 'g'],
  )
})

async function runningAtMarks(body) {
  const marks = []
  const outside = []
  const { start, running } = load(`return (async () => {${body}})()`, 'armed', {
    mark: () => marks.push(running.size),
    resource: { [Symbol.asyncDispose]: async () => {} },
  })
  const done = start()
  for (let tick = 0; tick < 30; tick++) {
    outside.push(running.size)
    await 0
  }
  await done
  return { marks, outside: Math.max(...outside) }
}

t.test('an activation runs exactly while its own statements do', async (t) => {
  for (const body of [
    'mark(); await mark(); mark()',
    'try { await Promise.reject() } catch { mark() } try { await 0 } finally { mark() } mark()',
    'for await (const a of [1, 2]) mark(); mark()',
    'for await (const a of [await 1, 2]) { mark(); await 0; mark(); break } mark()',
    'const [a] = await [1]; mark(); for (const b of await []); mark(); for (const c of await [1]) mark()',
  ]) {
    t.strictSame(await runningAtMarks(body), { marks: [1, 1, 1], outside: 0 }, body)
  }
})

const skip = Number.parseInt(process.versions.node, 10) < 24 && 'this Node has no `await using`'
t.test('an activation is suspended while a resource is disposed of', { skip }, async (t) => {
  for (const [body, marks] of [
    ['{ await using a = resource; mark() } mark(); await using b = null\nmark()', [1, 1, 1]],
    ['try { await using a = resource; throw mark() } catch { mark() }', [1, 1]],
    ['await using a = resource, b = resource; mark()', [0]],
    ['for (await using a of [resource]) mark()', [0]],
  ]) {
    t.strictSame(await runningAtMarks(body), { marks, outside: 0 }, body)
  }
})
