const t = require('tap')
const fc = require('fast-check')
const { readFileSync } = require('node:fs')
const { join } = require('node:path')
const { isDeepStrictEqual } = require('node:util')
const { parseCall } = require('../../dist/bench/parse-call.js')
const { project, ROOT } = require('../support/run.js')

t.test('a call takes any literal', async (t) => {
  const call = parseCall(
    'C:/a b/app.js:Cart.of(-1n, undefined, -Infinity, `a:b(`, /x/g, { 1: [null], a: 0x10 })',
  )
  t.strictSame([call.module, call.path], ['C:/a b/app.js', ['Cart', 'of']])
  t.strictSame(call.args, [-1n, undefined, Number.NEGATIVE_INFINITY, 'a:b(', /x/g, { 1: [null], a: 16 }])
  const property = fc.property(fc.jsonValue(), (value) => {
    const text = JSON.stringify(value)
    return isDeepStrictEqual(parseCall(`a.js:f(${text})`).args, [JSON.parse(text)])
  })
  t.doesNotThrow(() => fc.assert(property, { seed: 1 }))
})

t.test('a call takes nothing that would have to be evaluated', async (t) => {
  for (const list of [
    'x',
    '1 + 1',
    'g()',
    '...[1]',
    '{ a }',
    '{ [1]: 2 }',
    '{ get a() {} }',
    '-"1"',
    '() => 1',
  ])
    t.throws(() => parseCall(`a.js:f(${list})`), /is not a literal/, list)
  for (const list of ['1)(2', '1); g(2', '1), g(2', '1).g(2'])
    t.throws(() => parseCall(`a.js:f(${list})`), /one list of arguments/, list)
})

t.test('bad input is refused with its cause', async (t) => {
  const app = project({ 'app.js': '' })
  for (const [args, cause, expected = 2] of [
    [[], /nothing to run/],
    [['app.js:main'], /expected MODULE:EXPORT\(ARGUMENTS\)/],
    [['gone.js:main()'], /cannot find "gone.js"/],
    [['--call', 'app.js:f()', '-e', '1'], /one thing to run/],
    [['--max-overhead', '5', '-e', '1'], /a percentage/],
    [['--dir', 'gone', '-e', '1'], /cannot enter "gone"/],
    [['--', './gone'], /no such command/, 127],
  ]) {
    const { status, stderr } = await app.cli(['bench', ...args])
    t.equal(status, expected)
    t.match(stderr, cause)
  }
})

t.test('the manual has every flag', async (t) => {
  const flags = (await project().cli(['bench', '--help'])).stdout.match(/(?<=^ {2}(-\w, )?)--[a-z-]+/gm)
  const manual = readFileSync(join(ROOT, 'docs', 'commands.md'), 'utf8')
  t.ok(flags.includes('--runs'))
  t.same(
    flags.filter((flag) => flag !== '--help' && !manual.includes(`\`${flag}`)),
    [],
  )
})
