// V8 counts array buffers against the heap's limit. Node deadlocks if a compiler thread meets that limit while the
// event loop ends, so a tracer that used the limit up would hang short programs at their exit.
const t = require('tap')
const { project } = require('../support/run.js')

const MB = 2 ** 20
const app = project({
  'external.js': `
    const { Worker, isMainThread, parentPort } = require('node:worker_threads')
    const external = () => { new MessageChannel().port1.close(); return process.memoryUsage().external }
    if (!isMainThread) parentPort.postMessage(external())
    else new Worker(__filename).on('message', (worker) => console.log(JSON.stringify([external(), worker])))`,
  'hot.js': 'function a(i) {}\nfunction b(i) {}\nfor (let i = 0; i < 1000; i++) { a(i); b(i) }',
})

t.test("the tracer's shared memory is not counted by any thread's heap", async (t) => {
  const untraced = await app.json(['external.js'])
  const traced = await app.json(['--require', 'ringtrace/register', 'external.js'])
  for (const [thread, bytes] of traced.entries()) {
    t.ok(bytes - untraced[thread] < 3 * MB, `${bytes - untraced[thread]} bytes more on thread ${thread}`)
  }
})

t.test('programs that end while the probes are being optimised do end', async (t) => {
  const run = () =>
    app.cli(['calls', '--json', '--', 'sh', '-c', 'node hot.js && node hot.js && node hot.js'])
  t.match(await Promise.all([run(), run()]), [{ status: 0 }, { status: 0 }])
})
