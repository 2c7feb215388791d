const t = require('tap')
const { project } = require('../support/run.js')
const { calling, count, sameAsUntraced } = require('./compare.js')

t.test('a file that the parser rejects loads unwoven, with one warning', async (t) => {
  const app = project({
    'main.js': `require('./a.js')\ndelete require.cache[require.resolve('./a.js')]\nrequire('./a.js')
      import('./b.mjs')\n${calling('f', 1)}`,
    'a.js': `function g() { return %IsSmi(1) }\nconsole.log(g())`,
    'b.mjs': `function g() { return %IsSmi(0.5) }\nconsole.log(g())`,
  })
  const { outcome, calls } = await count(app, ['--allow-natives-syntax', 'main.js'])
  t.equal(outcome.stdout, 'true\ntrue\nfalse\n')
  t.match(
    outcome.stderr,
    /^ringtrace: \S+a\.js is not traced: .*parse.*\nringtrace: \S+b\.mjs is not traced: .*\n$/,
  )
  t.strictSame(calls, { 'main.js:f': 1 })
})

t.test("a real syntax error is Node's own, with no warning", async (t) => {
  for (const file of ['bad.js', 'bad.cjs', 'bad.mjs']) {
    const app = project({
      'main.js': `${calling('f', 1)}import('./${file}').catch((error) => console.log(error.name, error.message))`,
      [file]: 'function g() { return 1 + }',
    })
    await sameAsUntraced(t, app, ['main.js'], { 'main.js:f': 1 })
    t.strictSame(await app.node(['-r', 'ringtrace/register', file]), await app.node([file]))
  }
})

t.test('a file past the size limit loads unwoven, with one warning', async (t) => {
  const app = project({
    'main.js': `require('./big.js')\n${calling('f', 1)}`,
    'big.js': `${calling('g', 1)}console.log('ran')\n//${'x'.repeat(16 * 2 ** 20)}`,
  })
  const { outcome, calls } = await count(app, ['main.js'])
  t.match(outcome, {
    status: 0,
    stdout: /^ran\n$/,
    stderr: /^ringtrace: \S+big\.js is not traced: .*16 MB\n$/,
  })
  t.strictSame(calls, { 'main.js:f': 1 })
})

t.test('weaving never runs a small heap out', async (t) => {
  const app = project({
    // Its tree alone would not fit.
    'tree.js': `function unused() { ${'a=[b,c,d,e];'.repeat(60_000)} }\n${calling('f', 1)}`,
    // Nor would its woven text.
    'dense.js': `function unused() { ${'a=b=>c=>d;'.repeat(10_000)} }\nconsole.log('ran')`,
    'main.js': `require('./dense.js')\n${calling('f', 1)}`,
  })
  await sameAsUntraced(t, app, ['--max-old-space-size=24', 'tree.js'], { 'tree.js:f': 1 })
  for (const cache of ['cold', 'warm']) {
    if (cache === 'warm') await sameAsUntraced(t, app, ['main.js'], { 'main.js:f': 1 })
    const { outcome } = await count(app, ['--max-old-space-size=24', 'main.js'])
    const stderr = /^ringtrace: \S+dense\.js is not traced: the heap has too little room.*\n$/
    t.match(outcome, { status: 0, stdout: /^ran\n$/, stderr }, cache)
  }
})
