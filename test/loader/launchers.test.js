const { mkdirSync, symlinkSync } = require('node:fs')
const { dirname, join } = require('node:path')
const t = require('tap')
const { project } = require('../support/run.js')
const { calling, count } = require('./compare.js')
const { TSX } = require('./generated.js')

/** npm stays off the network, and out of the user's home folder. */
const offline = (app) => ({
  env: {
    npm_config_offline: 'true',
    npm_config_update_notifier: 'false',
    npm_config_cache: join(app.dir, '.npm'),
  },
})
const rows = ({ functions }) => functions.map(({ module, name, calls }) => `${module}:${name} ${calls}`)
const onPosix = { skip: process.platform === 'win32' && 'npm is a batch file there' }

t.test("npm start reports the program, and none of npm's files", onPosix, async (t) => {
  const app = project({
    'package.json': '{ "scripts": { "start": "node app.js" } }',
    'app.js': calling('work', 3),
  })
  t.strictSame(rows(await app.report(['count', '--', 'npm', 'start'], offline(app))), ['app.js:work 3'])
})

t.test("npx tsx reports the program, and none of tsx's files", onPosix, async (t) => {
  const app = project({ 'package.json': '{}', 'app.ts': `type T = 1\n${calling('work', 3)}` })
  const manifest = require.resolve('tsx/package.json')
  mkdirSync(join(app.dir, 'node_modules/.bin'))
  symlinkSync(join(dirname(manifest), require(manifest).bin), join(app.dir, 'node_modules/.bin/tsx'))
  const report = await app.report(['count', '--', 'npx', '--no', 'tsx', 'app.ts'], offline(app))
  t.strictSame(rows(report), ['app.ts:work 3'])
})

t.test('JavaScript that an imported .cts file requires under tsx is woven, or else named', async (t) => {
  const app = project({
    'main.mts': "import './a.cts'",
    'a.cts': "require('./plain.js')",
    'plain.js': calling('work', 3),
  })
  const { outcome, calls } = await count(app, ['--import', TSX, 'main.mts'])
  t.equal(outcome.status, 0)
  t.equal(calls['plain.js:work'], /plain\.js is not traced/.test(outcome.stderr) ? undefined : 3)
})

t.test('tsx names each function by a call, which hides none from the tracer', async (t) => {
  const app = project({
    'app.ts': `export const bare = () => 1
      const typed = (): number => { return 2 }
      const waits = async () => 3
      const given = (n: number) => n
      const plain = function () {}
      const holder = { member: () => 4 }
      class Box { field = () => {} }
      bare(); typed(); waits(); given(1); plain(); holder.member(); new Box().field()`,
  })
  const { functions } = await app.report(['count', '--', 'node', '--import', TSX, 'app.ts'])
  t.same(
    functions.toSorted((a, b) => a.line - b.line).map(({ name }) => name),
    ['bare', 'typed', 'waits', 'given', 'plain', 'holder.member', 'Box.field'],
  )
})
