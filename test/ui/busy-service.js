// A service that does one round of work for each line of input, and `ringtrace ui` on it.
const { project } = require('../support/run.js')
const { startService } = require('../support/service.js')
const { startUi } = require('../support/ui.js')

const FILES = {
  'work.js': `
    exports.work = function work(kind) { if (kind === 'bad') throw new Error('no') }
    exports.spin = function spin() { for (const end = performance.now() + 20; performance.now() < end; ); }`,
  'worker.js': `
    const { parentPort } = require('node:worker_threads')
    const { work } = require('./work.js')
    parentPort.on('message', (message) => { work('worker'); gc(); parentPort.postMessage(message) })
    parentPort.postMessage({ kind: 'up' })`,
  'app.js': `
    const { Worker } = require('node:worker_threads')
    const { mark, report } = require('ringtrace')
    const { work, spin } = require('./work.js')
    const worker = new Worker('./worker.js')
    let rounds = 0
    worker.on('message', ({ kind }) => console.log(kind === 'up' ? 'ready' : 'round ' + ++rounds + ';'))
    require('node:readline').createInterface({ input: process.stdin }).on('line', (kind) => {
      if (kind === 'spin') return setInterval(spin, 1)
      if (kind === 'stick') for (console.log('stuck'); ; ) spin()
      try { work(kind) } catch {}
      mark('asked')
      report({ level: 60, from: 'shop', to: 'bank', label: 'detail' })
      worker.postMessage({ kind })
    })`,
}

/** `round(kind)` calls `work` once on each of two threads, and waits for that. */
async function startBusy(t, ...queries) {
  const app = project(FILES)
  const service = await startService(t, app, 'app.js', { env: { NODE_OPTIONS: '--expose-gc' } })
  const ui = await startUi(t, app, [...queries, '--pid', String(service.pid)])
  const tell = (line) => service.child.stdin.write(`${line}\n`)
  let rounds = 0
  const round = (kind = 'plain') => {
    tell(kind)
    return service.printed(new RegExp(`round ${++rounds};`))
  }
  return { service, ui, tell, round }
}

module.exports = { startBusy }
