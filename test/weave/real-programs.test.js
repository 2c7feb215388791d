const { readFileSync } = require('node:fs')
const vm = require('node:vm')
const acorn = require('acorn')
const t = require('tap')
const { link } = require('../../dist/weave/link')
const { unweave } = require('../../dist/weave/unweave')
const { weave } = require('../../dist/weave/weave')
const { installRecorder } = require('./recorder')

const { calls } = installRecorder(null, { armed: true })
const sourceOf = (name) => readFileSync(require.resolve(name), 'utf8')
const sample = readFileSync(__filename, 'utf8')
const typed = 'enum A { b } export class C<T> { async *d(e: T[]) { for (const f of e) yield await f } }'

function loadWoven(name) {
  const path = require.resolve(name)
  const module = { exports: {} }
  const scope = { module, exports: module.exports, require, __filename: path, __dirname: __dirname }
  const code = link(weave(sourceOf(name), { format: 'commonjs' }), path)
  vm.compileFunction(code, Object.keys(scope))(...Object.values(scope))
  return module.exports
}

for (const [name, work] of [
  ['acorn', (library) => JSON.stringify(library.parse(sample, { ecmaVersion: 'latest' }))],
  ['typescript5', (library) => library.transpile(typed, { target: 'es5' })],
]) {
  t.test(`woven ${name} gives the same output, and each entry has one exit`, async (t) => {
    calls.length = 0
    t.equal(work(loadWoven(name)), work(require(name)))
    t.ok(calls.length > 10_000)
    t.equal(calls.filter(({ info, exits }) => info.kind === 'plain' && exits.length !== 1).length, 0)
  })
}

function functionTexts(source) {
  const texts = []
  JSON.stringify(acorn.parse(source, { ecmaVersion: 'latest' }), (_, node) => {
    if (/Function|^Class[DE]/.test(node?.type)) texts.push(source.slice(node.start, node.end))
    return node
  })
  return texts
}

t.test('every function of acorn unweaves to its original text', async (t) => {
  const source = sourceOf('acorn')
  const { code, table } = weave(source, { format: 'commonjs' })
  const originals = functionTexts(source)
  t.equal(table.functions.length, originals.length)
  t.strictSame(functionTexts(code).map(unweave), originals)
})
