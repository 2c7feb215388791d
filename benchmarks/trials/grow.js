// CPU time, on all threads, from setting a query to having its report.
const assert = require('node:assert')
const { once } = require('node:events')
const { mkdtempSync, writeFileSync } = require('node:fs')
const { join } = require('node:path')
const { Worker } = require('node:worker_threads')
const { cpuNs } = require('./measure.js')

const [what, mode, size, scratch] = process.argv.slice(2)
const count = Number(size)
const isTraced = mode === 'traced'
const folder = mkdtempSync(join(scratch, 'grow-'))

function write(name, text) {
  // The folder's name makes the text new to the cache, so that it is woven every time.
  writeFileSync(join(folder, name), `// ${JSON.stringify(folder)}\n${text}`)
  return join(folder, name)
}

const loopOf = (calls) => `function step(n) { return n ^ 1 }\nfor (let n = 0; n < ${calls}; n++) step(n)`

/** Each writes its program, and gives the calls that it will make and a way to run it. */
const PROGRAMS = {
  functions() {
    const [inFile, calls] = [50, 10]
    const names = Array.from({ length: inFile }, (_, index) => `step${index}`)
    const text = `${names.map((name, index) => `function ${name}(n) { return n ^ ${index} }`).join('\n')}
      for (const step of [${names}]) for (let n = 0; n < ${calls}; n++) step(n)`
    const files = Array.from({ length: count / inFile }, (_, file) =>
      write(`m${file}.js`, `// ${file}\n${text}`),
    )
    return { calls: count * calls, run: () => files.map((file) => require(file)) }
  },
  threads() {
    const calls = 1e5
    const file = write('worker.js', loopOf(calls))
    const execArgv = isTraced ? ['--require', require.resolve('ringtrace/register')] : []
    const work = () => once(new Worker(file, { execArgv }), 'exit')
    return { calls: count * calls, run: () => Promise.all(Array.from({ length: count }, work)) }
  },
  events() {
    const file = write('loop.js', loopOf(count))
    return { calls: count, run: () => require(file) }
  },
}

async function main() {
  const { calls, run } = PROGRAMS[what]()
  const session = isTraced ? require('ringtrace').startSession({ overload: 'wait', maxEvents: 0 }) : undefined
  const before = cpuNs()
  session?.latency('*:step*')
  await run()
  const report = await session?.stop()
  const ns = cpuNs() - before
  if (report) assert.equal(report.latency.timed, calls, 'every call is kept')
  console.log(JSON.stringify({ ns }))
}

main()
