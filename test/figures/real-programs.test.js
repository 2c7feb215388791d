const t = require('tap')
const { readFileSync } = require('node:fs')
const { join } = require('node:path')
const { project } = require('../support/run.js')

const input = JSON.stringify(require.resolve('acorn'))
const PROGRAMS = {
  acorn: `JSON.stringify(subject.parse(fs.readFileSync(${input}, 'utf8'), { ecmaVersion: 'latest' }))`,
  typescript5: `(() => {
    const program = subject.createProgram(['shop.ts'], { strict: true, types: [], lib: ['lib.es2015.d.ts'], target: 1 })
    const output = subject.getPreEmitDiagnostics(program).map(({ messageText }) => messageText)
    program.emit(undefined, (_, text) => output.push(text))
    return JSON.stringify(output)
  })()`,
}

const files = {
  'shop.ts': `
    interface Item { sku: string; price: number }
    export class Cart<T extends Item> {
      items = new Map<string, T>()
      async total(): Promise<string> { return Array.from(this.items.values()).reduce((sum, { price }) => sum + price, 0) }
    }`,
  'coverage.js': `
    const session = new (require('node:inspector').Session)()
    session.connect()
    session.post('Profiler.enable')
    session.post('Profiler.startPreciseCoverage', { callCount: true, detailed: true })
    process.on('exit', () => session.post('Profiler.takePreciseCoverage', (_, { result }) => {
      require('node:fs').writeFileSync('coverage.json', JSON.stringify(result))
    }))`,
}

/** Each line's counts, in order of place. V8 also lists the module itself, and class fields' initialisers. */
function coverageByLine(dir, path) {
  const source = readFileSync(path, 'utf8')
  const scripts = JSON.parse(readFileSync(join(dir, 'coverage.json'), 'utf8'))
  const called = scripts
    .find(({ url }) => url.endsWith(path))
    .functions.filter(({ functionName }) => !/^<\w+_initializer>$/.test(functionName))
    .map(({ ranges }) => ranges[0])
    .filter(({ startOffset, count }) => startOffset > 0 && count > 0)
    .sort((a, b) => a.startOffset - b.startOffset)
  let line = 1
  let next = source.indexOf('\n')
  return called.map(({ startOffset, count }) => {
    for (; next >= 0 && next < startOffset; next = source.indexOf('\n', next + 1)) line++
    return `${line}: ${count}`
  })
}

for (const [name, expression] of Object.entries(PROGRAMS)) {
  t.test(`all of ${name} armed gives the same output, and the counts of V8's precise coverage`, async (t) => {
    const path = require.resolve(name)
    const app = project({
      ...files,
      'app.js': `const fs = require('node:fs'), subject = require(${JSON.stringify(path)}); console.log(${expression})`,
    })
    const untraced = await app.node(['app.js'], { env: { NODE_OPTIONS: '--require ./coverage.js' } })
    const expected = coverageByLine(app.dir, path)
    t.ok(expected.length > 100 && untraced.stdout.length > 1000)
    for (const view of ['count', 'time', 'latency']) {
      const traced = await app.cli([view, name, '--json', '--out', 'report.json', '--', 'node', 'app.js'])
      t.same(traced, untraced)
      const report = JSON.parse(readFileSync(join(app.dir, 'report.json'), 'utf8'))
      const counts = report.functions
        .sort((a, b) => a.line - b.line || a.column - b.column)
        .map(({ line, calls }) => `${line}: ${calls}`)
      t.same(counts, expected, `${view}: ${counts.length} functions, ${report.total} calls`)
    }
  })
}
