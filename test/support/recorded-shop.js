// A small program with calls of each kind, a worker, a child process, marks and a collection.
const { join } = require('node:path')
const { project } = require('./run.js')

const FILES = {
  'work.js': `
    function leaf(n) { return n + 1 }
    function fails() { leaf(0); throw new Error('no') }
    function nested(n) { return n === 0 ? leaf(n) : nested(n - 1) }
    async function waits() { leaf(1); await null; for (let i = 0; i < 20; i++) leaf(i) }
    async function main() { nested(2); try { fails() } catch {} await waits(); leaf(3) }
    module.exports = { leaf, main }`,
  'echo.js': `
    const { parentPort } = require('node:worker_threads')
    if (parentPort) parentPort.once('message', (n) => parentPort.postMessage(n + 1))
    else process.once('message', (n) => process.send(n + 1))`,
  'app.js': `
    const { fork } = require('node:child_process')
    const { once } = require('node:events')
    const { Worker } = require('node:worker_threads')
    const { mark, report } = require('ringtrace')
    require('./work.js').main().then(async () => {
      mark('worked', 7)
      gc()
      const worker = new Worker('./echo.js')
      worker.postMessage(1)
      await once(worker, 'exit')
      const child = fork('./echo.js')
      child.send(1)
      await Promise.all([once(child, 'message'), once(child, 'exit')])
      report({ level: 1, from: 'shop', to: 'bank', label: 'done' })
    })`,
}

const PROGRAM = ['--', 'node', '--expose-gc', 'app.js']

/** Gives the project, and the folder of its recording. */
async function recordShop(...flags) {
  const app = project(FILES)
  const result = await app.cli(['record', 'work.js', '--out', 'rec', ...flags, ...PROGRAM])
  if (result.status !== 0) throw new Error(`the recording failed: ${JSON.stringify(result)}`)
  return { app, folder: join(app.dir, 'rec') }
}

module.exports = { PROGRAM, recordShop }
