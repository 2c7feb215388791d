// Starts the service under the preload, asks it things and measures it.
const { cpSync, readFileSync, readdirSync } = require('node:fs')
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

/** Its id, name and state: R for one that spins, S for one that waits. */
function threadState(id) {
  try {
    return /^.*\) \S/.exec(readFileSync(`/proc/${id}/task/${id}/stat`, 'utf8'))[0]
  } catch {
    return `${id} has ended`
  }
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

  /** For a failure: its end, or else what its threads are doing, as the kernel and `ringtrace stack` see it. */
  async function describe() {
    const ended = await Promise.race([done, sleep(1000)])
    if (ended) return ended
    const threads = readdirSync(`/proc/${child.pid}/task`).map(threadState)
    const { stdout, stderr } = await app.cli(['stack', '--pid', String(child.pid)])
    return ['still running', ...threads, stdout + stderr].join('\n')
  }

  function stop() {
    agent.destroy()
    child.stdin.end()
    return done
  }

  return { app, pid: child.pid, ask, measure, describe, stop }
}

module.exports = { startService }
