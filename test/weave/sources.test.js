const { execFileSync } = require('node:child_process')
const { writeFileSync } = require('node:fs')
const { join } = require('node:path')
const vm = require('node:vm')
const { originalPositionFor, TraceMap } = require('@jridgewell/trace-mapping')
const t = require('tap')
const { link } = require('../../dist/weave/link')
const { unweave } = require('../../dist/weave/unweave')
const { WeaveError, weave, weaveWithMap } = require('../../dist/weave/weave')
const { installRecorder, load } = require('./recorder')

const commonjs = { format: 'commonjs' }

/** Weaves the files, runs the first with every probe armed, and gives its output and the recorder's. */
function runFiles(t, files, nodeOptions = []) {
  const folder = t.testdir({
    'preload.cjs': `
      const { calls, modules } = require(${JSON.stringify(require.resolve('./recorder'))}).installRecorder(null, { armed: true })
      process.on('exit', () => console.log(modules.length, calls.map(({ name }) => name).join()))`,
  })
  const paths = Object.entries(files).map(([name, source]) => {
    const path = join(folder, name)
    writeFileSync(path, link(weave(source, { format: name.endsWith('.mjs') ? 'module' : 'commonjs' }), path))
    return path
  })
  const args = [...nodeOptions, '--require', join(folder, 'preload.cjs'), paths[0]]
  return execFileSync(process.execPath, args, { encoding: 'utf8', env: {} }).trim().split('\n')
}

t.test('a hoisted export called through a cycle before its module ran is counted', async (t) => {
  for (const [declaration, name] of [
    ['export function early() { return [local()] }', 'early'],
    ['function* inner() { yield local() } export { inner as early }', 'inner'],
    [
      'export default function () { return [local()] }; export { default as early } from "./a.mjs"',
      'default',
    ],
  ]) {
    const output = runFiles(t, {
      'a.mjs': `import './b.mjs'\n${declaration}\nfunction local() { return 7 }\nawait local()`,
      'b.mjs': 'import { early } from "./a.mjs"; console.log(...early())',
    })
    t.strictSame(output, ['7', `1 ${name},local,local`])
  }
})

t.test('an ES module exports only what it did', async (t) => {
  const output = runFiles(t, {
    'a.mjs': 'import * as b from "./b.mjs"; b.bump(); console.log(Object.keys(b).join(), b.count)',
    'b.mjs': '#!/usr/bin/env node\nexport let count = 0; export const bump = () => count++',
  })
  t.strictSame(output, ['bump,count 1', '1 bump'])
})

t.test('a source map comment still applies, whatever the functions are called', async (t) => {
  const map = { version: 3, sources: ['/original.ts'], names: [], mappings: ';AAuCA' }
  const source = [
    'const api = { "//# sourceMappingURL=other"() {} }',
    'console.log(new Error().stack.split("\\n")[1])',
    `//# sourceMappingURL=data:application/json;base64,${btoa(JSON.stringify(map))}`,
  ].join('\n')
  t.match(runFiles(t, { 'a.cjs': source }, ['--enable-source-maps'])[0], 'original.ts:40')
})

t.test('a script keeps its completion value and adds no global', async (t) => {
  for (const source of [
    '"use strict"; async function f() {}',
    'var a = (() => 1)(); a + 1',
    'function f() {}',
  ]) {
    const [expected, actual] = [source, link(weave(source, { format: 'script' }), '[eval]')].map((code) => {
      const context = vm.createContext()
      installRecorder(context, { armed: true })
      return [vm.runInContext(code, context), vm.runInContext('Reflect.ownKeys(this).join()', context)]
    })
    t.strictSame(actual, expected)
  }
})

t.test('a source runs as it was saved', async (t) => {
  const rest = 'function größe() { return this }\r\nreturn größe() === undefined // end'
  for (const start of ['\ufeff', '#!/usr/bin/env node\r\n', '/* a */', '/a/;', '--> a\n', '<!-- a\n']) {
    for (const directive of ['', '"use strict"\n']) {
      if (start === '/a/;' && directive) continue
      const { start: run, calls } = load(start + directive + rest, 'armed')
      t.strictSame([run(), calls.map(({ name }) => name)], [Boolean(directive), ['größe']])
    }
  }
})

t.test('any path reaches the runtime as text', async (t) => {
  const path = "/a b#c/'\\\n\u2028ü.js"
  const context = vm.createContext()
  const { modules } = installRecorder(context, { armed: false })
  const cached = JSON.parse(JSON.stringify(weave('() => {}', commonjs)))
  vm.runInContext(link(cached, path), context)
  t.strictSame(modules, [{ path, functions: cached.table.functions }])
})

t.test('a source with nothing to probe is unchanged', async (t) => {
  for (const source of ['', 'exports.a = 1', 'function f() { "use asm"; function g() {} return g }']) {
    t.equal(link(weave(source, commonjs), '/a.js'), source)
  }
})

t.test('a source that cannot be woven is refused with the cause', async (t) => {
  for (const [source, message] of [
    ['function f( {', /does not parse.*1:/],
    ['function f(a) { let a }', /does not parse/],
    ['const __ringtrace_on0 = 1', /reserved name __ringtrace/],
    [`${'('.repeat(1e5)}1${')'.repeat(1e5)}`, /does not parse/],
    ['function f(a) { if (a) return -a++\n[a].map(f) }', /end of a statement/],
    ['function f(a) { if (a) return () => {}\n+f() }', /end of a statement/],
    ['function f(a) { if (a) return () => a++\n(f)() }', /end of a statement/],
    ['async function f(a) { await a++\n(f)() }', /end of a statement/],
  ]) {
    t.throws(() => weave(source, commonjs), { name: WeaveError.name, message })
  }
})

t.test('a long chain of operators does not overflow the stack', async (t) => {
  t.equal(weave(`x = (() => 1)${' + a.b'.repeat(1e5)}`, commonjs).table.functions.length, 1)
})

t.test('a source that uses all of Latin-1 is woven with another letter', async (t) => {
  const latin1 = String.fromCharCode(...Array.from({ length: 96 }, (_, index) => 0xa0 + index))
  const text = `function () { return "${latin1}" }`
  const woven = load(`return ${text}`, 'armed').start()
  t.strictSame([woven(), unweave(String(woven))], [latin1, text])
})

t.test('the map leads from woven positions to the original ones', async (t) => {
  const { woven, map } = weaveWithMap('\nconst f = async () => await target', commonjs)
  const column = woven.code.split('\n')[1].indexOf('target')
  const traced = new TraceMap({ ...map(), version: 3, sources: ['a.js'] })
  t.match(originalPositionFor(traced, { line: 2, column }), { line: 2, column: 28 })
})
