// Starts the service under the preload, asks it things and measures it.
const { cpSync, readdirSync } = require('node:fs')
const { Agent, get } = require('node:http')
const { join } = require('node:path')
const { text } = require('node:stream/consumers')
const { setTimeout: sleep } = require('node:timers/promises')
const { project } = require('../support/run.js')

/** Only a hang lasts this long, however busy the machine is. */
const ANSWER_MS = 120_000

const ENV = {
  // So small that every burst overflows it.
  RINGTRACE_RING_EVENTS: '64',
  // Otherwise glibc keeps freed memory in a new arena for many a thread, which looks like a leak.
  MALLOC_ARENA_MAX: '1',
}

async function startService() {
  const app = project()
  cpSync(join(__dirname, 'service'), app.dir, { recursive: true })
  const args = ['--expose-gc', '--import', 'ringtrace/register', 'server.js']
  const { child, done, printed } = app.startNode(args, { env: ENV, input: null, timeout: 0 })
  const [, port] = await printed(/ready on (\d+)\./)
  const agent = new Agent({ keepAlive: true })
  const entries = (folder) => readdirSync(`/proc/${child.pid}/${folder}`).length

  async function ask(route, number = 0) {
    const path = `/${route}/${number}`
    const response = await new Promise((resolve, reject) => {
      const request = get({ host: '127.0.0.1', port, path, agent, timeout: ANSWER_MS }, resolve)
      request.on('timeout', () => request.destroy(new Error('no answer')))
      request.on('error', (error) => reject(new Error(`${path} failed: ${error.message}`)))
    })
    return JSON.parse(await text(response))
  }

  /** Call it with no request or client under way. It waits until the service has stopped closing things. */
  async function measure() {
    agent.destroy()
    for (let last = {}; ; ) {
      await sleep(50)
      const now = { ...(await ask('memory')), descriptors: entries('fd'), threads: entries('task') }
      if (now.descriptors === last.descriptors && now.threads === last.threads) return now
      last = now
    }
  }

  function stop() {
    agent.destroy()
    child.stdin.end()
    return done
  }

  return { app, pid: child.pid, done, ask, measure, stop }
}

module.exports = { startService }
