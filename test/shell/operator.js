// A service that makes calls when it is told to, and a shell that is driven a line at a time.
const { project } = require('../support/run.js')
const { eventually, rawClient, startService } = require('../support/service.js')

const app = project({
  'src/cart.js': `function addItem(sku, qty) { return qty }
function addNote(text) {}
class Cart { total() {} }
module.exports = { addItem, addNote, Cart, 'GET /cart'() {} }`,
  'wide.js': Array.from({ length: 51 }, (_, at) => `function f${at}() {}`).join('\n'),
  'app.js': `const { addItem, addNote } = require('./src/cart.js')
require('./wide.js')
let channel
async function post(count, line) {
  channel ??= new MessageChannel()
  for (let at = 0; at < count; at++) {
    require('ringtrace').report({ level: 50, from: 'shop', to: 'bank', label: 'charge' })
    channel.port1.postMessage({ kind: 'order' })
    await new Promise((done) => channel.port2.once('message', done))
  }
  setImmediate(() => console.log('done ' + line + '.'))
}
require('node:readline').createInterface({ input: process.stdin }).on('line', (line) => {
  const [id, calls] = line.split(' ')
  if (id === 'block') (function spin() { console.log('blocked'); for (;;); })()
  if (id === 'post') return post(Number(calls), line)
  for (let qty = 1; qty <= calls; qty++) addItem('tea --limit', qty)
  addNote('x')
  console.log('done ' + id + '.')
})
console.log('ready')`,
})

async function startShop(t, options) {
  const service = await startService(t, app, 'app.js', options)
  let id = 0
  /** Calls addItem with each qty up to `calls`, and addNote once. */
  const work = (calls) => {
    service.child.stdin.write(`${++id} ${calls}\n`)
    return service.printed(new RegExp(`done ${id}\\.`))
  }
  /** Makes a report of level 50, and sends and receives a message, `count` times. */
  const post = (count) => {
    service.child.stdin.write(`post ${count} ${++id}\n`)
    return service.printed(new RegExp(`done post ${count} ${id}\\.`))
  }
  /** The plans of its trace sessions. */
  const plans = async () => {
    const client = await rawClient(service.socket)
    await client.ask('hello 1 {}')
    const { sessions } = await client.ask('sessions')
    client.socket.destroy()
    return sessions.map(({ plan }) => JSON.parse(plan))
  }
  return { ...service, work, post, plans }
}

function startShell(t, args) {
  const shell = app.startCli(['shell', ...args.map(String)], { input: null })
  t.teardown(() => shell.child.kill('SIGKILL'))
  const seen = { stdout: '', stderr: '' }
  for (const stream of ['stdout', 'stderr']) shell.child[stream].on('data', (text) => (seen[stream] += text))
  const mark = /help \[COMMAND\]\n.*\n$/
  /** What the line printed. The help that follows shows that it has finished. */
  const type = async (line) => {
    const from = seen.stdout.length
    shell.child.stdin.write(`${line}\nhelp help\n`)
    await eventually(() => mark.test(seen.stdout.slice(from)))
    return seen.stdout.slice(from).replace(mark, '')
  }
  return {
    ...shell,
    seen,
    type,
    report: async (id) => JSON.parse(await type(`show ${id}`)),
    told: (pattern) => eventually(() => pattern.exec(seen.stderr)?.[0]),
  }
}

module.exports = { app, startShell, startShop }
