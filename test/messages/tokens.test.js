const t = require('tap')
const { native } = require('../../dist/probe/native.js')
const { project } = require('../support/run.js')

/** Every thread and process runs `peer.js`, and answers each message with the token that it arrived under. */
const files = {
  'step.js': 'exports.step = function step(where) {}',
  'peer.js': `
    const { parentPort, workerData, receiveMessageOnPort } = require('node:worker_threads')
    const { currentToken } = require('ringtrace')
    const serve = (port, reply) => port.on('message', async (message) => {
      if (message.port) return serve(message.port, (answer) => message.port.postMessage(answer))
      await new Promise(setImmediate)
      require('./step.js').step('peer ' + message)
      reply([message, currentToken() ?? null])
    })
    if (parentPort) {
      serve(parentPort, (answer) => parentPort.postMessage(answer))
      if (workerData) serve(workerData.deep[0], (answer) => workerData.deep[0].postMessage(answer))
      const broadcast = new BroadcastChannel('news')
      broadcast.onmessage = ({ data }) => broadcast.postMessage([data, currentToken() ?? null])
      parentPort.postMessage('ready')
    } else serve(process, (answer) => process.send(answer))`,
}

t.test('the TypeScript layout of mailboxes is the C++ one', async (t) => {
  const names = Object.entries(require('../../dist/sources/mailboxes.js').MailboxLayout).filter(([key]) =>
    /^\D/.test(key),
  )
  t.strictSame(Object.fromEntries(names), native.mailboxLayout())
})

t.test('a token follows a message over every kind of channel and back, and no other message', async (t) => {
  const app = project({
    ...files,
    'app.js': `
      const { once } = require('node:events')
      const { Worker, receiveMessageOnPort } = require('node:worker_threads')
      const { currentToken, withToken } = require('ringtrace')
      async function main() {
        const [inData, inMessage, polled] = [new MessageChannel(), new MessageChannel(), new MessageChannel()]
        // Counted before the port leaves, and by another thread than receives it.
        inMessage.port2.postMessage('early')
        const worker = new Worker('./peer.js', { workerData: { deep: [inData.port2] }, transferList: [inData.port2] })
        await once(worker, 'message')
        for (const { port2 } of [inMessage, polled]) worker.postMessage({ port: port2 }, [port2])
        await once(inMessage.port1, 'message')
        const child = require('node:child_process').fork('./peer.js')
        const broadcast = new BroadcastChannel('news')
        const poll = (take) => { const got = receiveMessageOnPort(polled.port1); got ? take(got.message) : setImmediate(poll, take) }
        const viaEvents = (port) => [(message) => port.postMessage(message), (take) => port.once('message', take)]
        const channels = {
          worker: viaEvents(worker), inData: viaEvents(inData.port1), inMessage: viaEvents(inMessage.port1),
          polled: [(message) => polled.port1.postMessage(message), poll],
          child: [(message) => child.send(message), (take) => child.once('message', take)],
          broadcast: [(message) => broadcast.postMessage(message), (take) => { broadcast.onmessage = ({ data }) => take(data) }],
        }
        const seen = {}
        for (const [name, [send, listen]] of Object.entries(channels)) {
          seen[name] = []
          for (const token of [undefined, 'a', undefined, 'b']) {
            if (name === 'worker') try { withToken('lost', () => send(() => {})) } catch {}
            const answer = new Promise((resolve) => listen(([, there]) => resolve([there, currentToken() ?? null])))
            withToken(token, () => send('hello'))
            seen[name].push((await answer).join())
          }
        }
        console.log(JSON.stringify(seen))
        child.kill()
        process.exit()
      }
      main()`,
  })
  const seen = await app.json(['--import', 'ringtrace/register', 'app.js'])
  t.equal(Object.keys(seen).length, 6)
  for (const [name, tokens] of Object.entries(seen)) t.same(tokens, [',', 'a,a', ',', 'b,b'], name)
})

t.test('an action sets a token, and a trace session shows that chain alone', async (t) => {
  const app = project({
    ...files,
    'routes.js': `
      const { step } = require('./step.js')
      exports.handle = async function handle(id, worker) { await 0; step('main ' + id); worker.postMessage(id) }`,
    'app.js': `
      const session = require('ringtrace').startSession({ token: 'b*' })
      session.calls('routes.js:handle(id, _) -> token(id), silent', () => {})
      const events = []
      session.calls('step.js:step', ({ args, token, thread }) => events.push([args[0], token, thread > 0]))
      const worker = new (require('node:worker_threads').Worker)('./peer.js')
      let answers = 0
      worker.on('message', async (message) => {
        if (message === 'ready') {
          for (const id of ['a', 'b', 'c']) require('./routes.js').handle(id, worker)
          require('./step.js').step('outside')
        } else if (++answers === 3) {
          await Promise.all([session.stop(), worker.terminate()])
          console.log(JSON.stringify(events))
        }
      })`,
  })
  t.same(await app.json(['--import', 'ringtrace/register', 'app.js']), [
    ['main b', 'b', false],
    ['peer b', 'b', true],
  ])
})

t.test('an untraced child gets the same messages under a token', async (t) => {
  const app = project({
    'child.js':
      "process.on('message', (message) => process.send([message, '__' + 'ringtrace_on0' in globalThis]))",
    'app.js': `
      const child = require('node:child_process').fork('child.js', { execArgv: [], env: { RINGTRACE_UNTRACED: '1' } })
      require('ringtrace').withToken('a', () => child.send({ id: 1 }))
      child.on('message', (answer) => { console.log(JSON.stringify(answer)); child.disconnect() })`,
  })
  t.same(await app.json(['--import', 'ringtrace/register', 'app.js']), [{ id: 1 }, false])
})

t.test('a port is followed through structuredClone, a Map and a Set', async (t) => {
  const app = project({
    'app.js': `
      const { currentToken, withToken } = require('ringtrace')
      const { port1, port2 } = new MessageChannel()
      const copy = structuredClone({ map: new Map([['ports', new Set([1, port1])]]) }, { transfer: [port1] })
      const [, port] = copy.map.get('ports')
      port.once('message', () => console.log(JSON.stringify(currentToken())))
      withToken('a', () => port2.postMessage(1))`,
  })
  t.equal(await app.json(['--import', 'ringtrace/register', 'app.js']), 'a')
})
