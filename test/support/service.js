// A process with dormant probes and a control socket, and a client that speaks the protocol by hand.
const { once } = require('node:events')
const { connect } = require('node:net')
const { join } = require('node:path')
const { createInterface } = require('node:readline')
const { cleanEnv } = require('./run.js')

/** Starts `script` of a project under the preload, waits for it to print `ready`, and kills it after the test. */
async function startService(t, app, script = 'app.js', options = {}) {
  const service = app.startNode(['--import', 'ringtrace/register', script], { input: null, ...options })
  t.teardown(() => service.child.kill('SIGKILL'))
  await service.printed(/ready/)
  return {
    ...service,
    pid: service.child.pid,
    socket: join(cleanEnv(options.env).RINGTRACE_DIR, `${service.child.pid}.sock`),
  }
}

/** `next()` gives the next frame, or undefined once the process has hung up. */
async function rawClient(path) {
  const socket = connect(path).on('error', () => {})
  await once(socket, 'connect')
  const lines = createInterface({ input: socket })
    .on('error', () => {})
    [Symbol.asyncIterator]()
  const next = async () => {
    const { value } = await lines.next().catch(() => ({}))
    return value === undefined ? undefined : JSON.parse(value)
  }
  const ask = (request) => {
    socket.write(`${request}\n`)
    return next()
  }
  return { socket, hello: await next(), next, ask }
}

/** Asks again until `check` gives something truthy; the test's own timeout bounds it. */
async function eventually(check) {
  for (;;) {
    const result = await check()
    if (result) return result
    await new Promise((resolve) => setTimeout(resolve, 20))
  }
}

module.exports = { eventually, rawClient, startService }
