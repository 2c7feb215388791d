// Processes started without ringtrace. None can open its inspector on the default port.
const { once } = require('node:events')
const { createServer } = require('node:net')
const { descriptorsOf, holds, listenersAround } = require('../../dist/inject/sockets.js')
const { project } = require('../support/run.js')
const { eventually, rawClient } = require('../support/service.js')

/** Each line of standard input is run, and then `done N` is printed. */
const OBEY = `
let done = 0
process.stdin.on('data', async (code) => { await eval(String(code)); console.log('done', ++done) })
console.log('ready')`

async function startTarget(t, files, { flags = [], env = {} } = {}) {
  const app = project(files)
  const script = Object.keys(files)[0]
  const target = app.startNode(['--inspect-port=127.0.0.1:0', ...flags, script], { input: null, env })
  t.teardown(() => target.child.kill('SIGKILL'))
  await target.printed(/ready/)
  const { pid } = target.child
  let orders = 0
  return {
    ...target,
    app,
    pid,
    inject: (options) =>
      app.cli(['count', 'node:os:uptime', '--pid', `${pid}`, '--inject', '--duration', '1ms'], options),
    ports: () =>
      listenersAround(pid)
        .filter((listener) => holds(descriptorsOf(pid), listener))
        .map(({ port }) => port),
    run(code) {
      target.child.stdin.write(code)
      return target.printed(new RegExp(`done ${++orders}\\n`))
    },
    /** All that it wrote. */
    end() {
      target.child.kill('SIGKILL')
      return target.done
    },
  }
}

/** A `count` session by hand, so that a test knows when it is armed. `stop` pauses and reads, as the command does. */
async function startCounting(t, target, queries) {
  const { parseQuery } = require('../../dist/query/parse.js')
  const { cleanEnv } = require('../support/run.js')
  const client = await rawClient(`${cleanEnv().RINGTRACE_DIR}/${target.pid}.sock`)
  t.teardown(() => client.socket.destroy())
  const traces = queries.map((text, id) => ({ id, view: 'count', query: parseQuery(text) }))
  const plan = (paused) =>
    JSON.stringify({
      overload: 'drop',
      budget: 1,
      paused,
      threads: { byDefault: true, except: [] },
      traces,
      root: target.app.dir,
    })
  const settled = () =>
    eventually(async () => {
      const { snapshot } = await client.ask('read')
      return snapshot.pendingThreads.length === 0 && snapshot
    })
  await client.ask('hello 1 {}')
  await client.ask(`start 2 1 ${plan(false)}`)
  await settled()
  return {
    client,
    async stop() {
      await client.ask(`plan ${plan(true)}`)
      const { rows, notes } = await settled()
      const counts = {}
      for (const { label, calls } of rows) {
        const key = `${label.module}:${label.line} ${label.name}`
        counts[key] = (counts[key] ?? 0) + calls
      }
      return { counts, warnings: notes.flatMap(({ text }) => text ?? []).join('\n') }
    },
  }
}

/** A loopback server that counts its connections. */
async function startServer(t) {
  const server = createServer((socket) => {
    held.connections++
    socket.destroy()
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  t.teardown(() => server.close())
  const held = { port: server.address().port, connections: 0, close: () => once(server.close(), 'close') }
  return held
}

module.exports = { OBEY, startCounting, startServer, startTarget }
