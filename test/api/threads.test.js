const t = require('tap')
const { byName, inProcess } = require('../support/script.js')

const files = {
  'work.js': 'exports.work = function work() {}',
  'worker.js': `
    const { parentPort } = require('node:worker_threads')
    const { work } = require('./work.js')
    parentPort.on('message', (times) => {
      for (let call = 0; call < times; call++) work()
      parentPort.postMessage('done')
    })
    parentPort.postMessage('ready')`,
  'pool.js': `
    const { once } = require('node:events')
    const { Worker } = require('node:worker_threads')
    exports.hire = async () => {
      const worker = new Worker(__dirname + '/worker.js')
      await once(worker, 'message')
      return worker
    }
    // A round trip first, so that a worker that was slow to take up a change has done so.
    exports.ask = async (worker, times) => {
      for (const message of [0, times]) await Promise.all([once(worker, 'message'), worker.postMessage(message)])
    }`,
}

t.test('threads are selected as all, existing, new or by id, and changed later', async (t) => {
  const totals = await inProcess(files, async ({ startSession }) => {
    const { ask, hire } = require('./pool.js')
    const { work } = require('./work.js')
    const old = await hire()
    const choices = ['all', 'existing', 'new', [old.threadId], 0]
    const sessions = choices.map((threads) => startSession({ threads }))
    for (const session of sessions) session.count('work.js')
    const young = await hire()
    const round = async () => {
      work()
      await ask(old, 10)
      await ask(young, 100)
      return sessions.map((session) => session.read({ reset: true }).count.total)
    }
    const totals = [await round()]
    sessions[0].removeThreads(old.threadId)
    sessions[1].addThreads([young.threadId])
    sessions[2].addThreads(0)
    sessions[3].removeThreads('all')
    sessions[4].addThreads('existing')
    totals.push(await round())
    await Promise.all([old.terminate(), young.terminate()])
    return totals
  })
  t.same(totals, [
    [111, 11, 100, 10, 1],
    [101, 111, 101, 0, 111],
  ])
})

t.test('ended workers keep their figures, and the oldest are merged', async (t) => {
  const report = await inProcess(files, async ({ startSession }) => {
    const { ask, hire } = require('./pool.js')
    const session = startSession({ overload: 'wait' })
    session.latency('work.js')
    session.time('work.js')
    for (let round = 0; round < 35; round++) {
      const run = async () => {
        const worker = await hire()
        await ask(worker, 3)
        await worker.terminate()
      }
      await Promise.all([run(), run()])
    }
    return session.stop({ perThread: true })
  })
  const { work } = byName(report.latency)
  t.match(work, { calls: 210, timed: 210 })
  t.equal(
    work.buckets.reduce((sum, { calls }) => sum + calls, 0),
    210,
  )
  t.equal(report.time.threads.length, 65)
  t.equal(report.time.threads.find(({ thread }) => thread === -1).functions[0].calls, 18)
})

t.test('a busy worker can be read, and the report says that it has not seen a change', async (t) => {
  const { counted, warnings } = await inProcess(files, async ({ startSession }) => {
    const { hire } = require('./pool.js')
    const session = startSession()
    session.count('work.js')
    const worker = await hire()
    worker.postMessage(Number.POSITIVE_INFINITY)
    while (session.read().count.total === 0) await new Promise(setImmediate)
    session.count('work.js:work')
    const { total, warnings } = session.read().count
    await worker.terminate()
    return { counted: total, warnings }
  })
  t.ok(counted > 0)
  t.match(warnings, [/thread \d+ .* is busy/])
})

t.test("a worker's trace session sees the main thread, and ends with the worker", async (t) => {
  const owner = `
    const { parentPort } = require('node:worker_threads')
    const session = require('ringtrace').startSession()
    session.count('work.js')
    parentPort.on('message', () => parentPort.postMessage(session.read().count.total)).postMessage('armed')`
  const result = await inProcess({ ...files, 'owner.js': owner }, async () => {
    const { once } = require('node:events')
    const { work } = require('./work.js')
    const armed = () =>
      Object.getOwnPropertyNames(globalThis).some((name) => /^__ringtrace/.test(name) && globalThis[name])
    const worker = new (require('node:worker_threads').Worker)('./owner.js')
    await once(worker, 'message')
    while (!armed()) await new Promise(setImmediate)
    work()
    worker.postMessage('read')
    const [total] = await once(worker, 'message')
    await worker.terminate()
    while (armed()) await new Promise(setImmediate)
    return total
  })
  t.equal(result, 1)
})
