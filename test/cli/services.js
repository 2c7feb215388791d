// Services that the tests of running targets attach to.
const { eventually, rawClient } = require('../support/service.js')

/** Calls `work` all the time, and obeys lines on its input. */
const SERVICE = `
function work(tag) { return tag }
function burst(n) { return n }
setInterval(() => work('a\\u202eb\\x9b'), 2)
const isArmed = () => Object.getOwnPropertyNames(globalThis).some((name) => /^_+ringtrace/.test(name) && globalThis[name])
require('node:readline').createInterface({ input: process.stdin }).on('line', (line) => {
  const [word, argument] = line.split(' ')
  if (word === 'exit') process.exit()
  if (word === 'burst') for (let n = 0; n < argument; n++) burst(n)
  if (word === 'load') require(argument)
  if (word === 'block') { console.log('blocked'); while (!require('node:fs').existsSync(argument)); }
  console.log(line, isArmed())
})
console.log('ready')`

let questions = 0

/** Resolves, once the service has obeyed, to whether any of its probes is armed. */
async function tell(service, order = 'state') {
  const line = `${order} #${++questions}`
  // Each wait leaves a listener.
  service.child.stdout.setMaxListeners(0)
  service.child.stdin.write(`${line}\n`)
  return (await service.printed(new RegExp(`#${questions} (true|false)\\n`)))[1] === 'true'
}

const untilArmed = (service) => eventually(() => tell(service))
const untilDormant = (service) => eventually(async () => !(await tell(service)))

/** The plans of the trace sessions that a service has now. */
async function plansOf({ socket }) {
  const client = await rawClient(socket)
  await client.ask('hello 1 {}')
  const { sessions } = await client.ask('sessions')
  client.socket.destroy()
  return sessions.map(({ plan }) => JSON.parse(plan))
}

/** Waits for a run's standard error to match. Call it as the run starts. */
function warned({ child }, pattern) {
  let text = ''
  return new Promise((resolve, reject) => {
    child.stderr.on('data', (more) => {
      text += more
      if (pattern.test(text)) resolve(text)
    })
    child.on('close', () => reject(new Error(`never warned ${pattern}: ${text}`)))
  })
}

function interrupt(run) {
  run.child.kill('SIGINT')
  return run.done
}

module.exports = { SERVICE, interrupt, plansOf, tell, untilArmed, untilDormant, warned }
