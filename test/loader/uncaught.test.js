const t = require('tap')
const { project } = require('../support/run.js')
const { sameAsUntraced } = require('./compare.js')

const nested = (body) => `function inner(value) {\n  ${body}\n}\nfunction outer() {\n  return inner()\n}\n`
const builtIn = (name) => `process.getBuiltinModule('${name}')`

const FAULTS = {
  'a thrown error': `${nested("throw new Error('no')")}outer()`,
  'an error thrown later, by name': `${nested("const error = new RangeError('no')\n\terror.code = 1\n\tthrow error")}outer()`,
  'an error from a factory': `const make = () => new Error('no')\n${nested('throw make()')}outer()`,
  "an engine's TypeError": `${nested('return value.length')}outer()`,
  'everything on one line': `${nested("if (!value) throw new Error('é')").replaceAll('\n', ';')}outer()`,
  'an error in a timer': `${nested("throw new Error('no')")}setTimeout(outer)`,
  'an error from a system call': `${nested(`${builtIn('fs')}.statSync('missing')`)}setTimeout(outer)`,
  "a built-in's argument check": `${nested(`${builtIn('path')}.join(1)`)}setTimeout(outer)`,
  'an unheard error event': `${nested(`new (${builtIn('events')})().emit('error', new Error('no'))`)}setTimeout(outer)`,
  'a rejection': `async function inner() { await 0; throw new Error('no') }\ninner()`,
  'a throw outside any function': `function inner() {}; inner(); throw new Error('no')`,
}

for (const [fault, source] of Object.entries(FAULTS)) {
  t.test(`${fault} is reported as it is untraced`, async (t) => {
    for (const file of ['main.cjs', 'main.mjs']) {
      await sameAsUntraced(t, project({ [file]: source }), [file], { [`${file}:inner`]: 1 }, { status: 1 })
    }
  })
}

t.test('a missing module is reported as it is untraced', async (t) => {
  const app = project({ 'main.js': `${nested("require('./missing')")}outer()` })
  await sameAsUntraced(t, app, ['main.js'], { 'main.js:inner': 1 }, { status: 1 })
})

t.test('handlers see the stack as it is untraced, and set the status', async (t) => {
  const fault = FAULTS['a thrown error']
  const app = project({
    'handled.js': `process.on('uncaughtException', (error) => console.log(error.stack))\n${fault}`,
    'watched.js': `process.on('uncaughtExceptionMonitor', (error) => console.log(error.stack))
      process.on('exit', () => { console.error('leaving'); process.exitCode = 9 })\n${fault}`,
  })
  await sameAsUntraced(t, app, ['handled.js'], { 'handled.js:inner': 1 })
  await sameAsUntraced(t, app, ['watched.js'], { 'watched.js:inner': 1 }, { status: 9 })
})

t.test('a script given as text has its own line in the header', async (t) => {
  const app = project()
  const args = ['-e', FAULTS['everything on one line']]
  const [plain, traced] = await Promise.all([app.node(args), app.node(['-r', 'ringtrace/register', ...args])])
  const ownPart = ({ status, stderr }) => [status, stderr.split('\n').slice(0, 8)]
  t.strictSame(ownPart(traced), ownPart(plain))
})

t.test('a stack overflow under an async hook can be caught, as it can untraced', async (t) => {
  const app = project({
    'app.js': `require('node:async_hooks').createHook({ init() {} }).enable()
      function inner() { new Promise(() => {}); inner() }
      try { inner() } catch (error) { console.log(error.name) }`,
  })
  const [plain, traced] = await Promise.all([
    app.node(['app.js']),
    app.node(['-r', 'ringtrace/register', 'app.js']),
  ])
  t.same([traced.status, traced.signal, traced.stdout], [plain.status, plain.signal, plain.stdout])
})
