const t = require('tap')
const { project } = require('../support/run.js')
const { eventually, rawClient, startService } = require('../support/service.js')

const app = project({
  'app.js': `
    const { Worker } = require('node:worker_threads')
    function work() {}
    if (process.env.OWN) (globalThis.session = require('ringtrace').startSession()).count('app.js:work')
    new Worker('setInterval(() => {}, 1e3); require("node:worker_threads").parentPort.postMessage(0)', { eval: true })
      .once('message', () => console.log('ready'))`,
})
const inFolder = (name, more) => ({ env: { RINGTRACE_DIR: `${app.dir}/${name}`, ...more } })

t.test('with no process, it says how to make one traceable', async (t) => {
  const { status, stdout } = await app.cli(['ps'], inFolder('none'))
  t.equal(status, 0)
  t.match(stdout, /ringtrace run -- node app\.js/)
  t.same(await app.report(['ps'], inFolder('none')), { view: 'ps', processes: [], warnings: [] })
})

t.test('it lists a process, its threads, and who traces what', async (t) => {
  const options = inFolder('one', { OWN: '1' })
  const { pid } = await startService(t, app, 'app.js', options)
  const client = app.startCli(['latency', 'app.js:work', '--pid', `${pid}`], options)
  t.teardown(() => client.child.kill('SIGKILL'))
  const entry = await eventually(async () => {
    const [found] = (await app.report(['ps'], options)).processes
    return found.sessions.length === 2 && found
  })
  t.has(entry, { pid, ppid: process.pid, name: 'app.js', node: process.version, via: null, fault: null })
  t.ok(entry.uptimeNs > 0 && entry.uptimeNs < process.uptime() * 1e9)
  t.equal(entry.threads.length, 2)
  t.has(entry.sessions, [
    { own: true, client: null, traces: [{ view: 'count', query: 'app.js:work' }] },
    { own: false, client: { pid: client.child.pid }, traces: [{ view: 'latency', query: 'app.js:work' }] },
  ])
  const { stdout } = await app.cli(['ps'], options)
  t.match(stdout, new RegExp(`${pid} +app.js +v\\S+ +\\d+s +main t\\d+ +node \\S*app.js\n`))
  t.match(stdout, /the program +count +app.js:work\n/)
  t.match(stdout, new RegExp(`\\(pid ${client.child.pid}\\) +latency +app.js:work\n`))
})

t.test('what a process and its clients say of themselves stays text', async (t) => {
  const options = inFolder('odd', { RINGTRACE_NAME: 'a\x1b[2J\nb' })
  const { socket } = await startService(t, app, 'app.js', options)
  const plan = {
    overload: 'wait',
    budget: 1,
    paused: true,
    threads: { byDefault: true, except: [] },
    root: '/',
  }
  const traces = [{ id: 1, view: 'count', query: { text: 'q\x1b[1m', module: 'none', function: '*' } }]
  for (const who of [
    { user: '\x1b]0;x\x07', pid: 1 },
    { user: {}, pid: '\x1b' },
  ]) {
    const client = await rawClient(socket)
    t.teardown(() => client.socket.destroy())
    await client.ask(`hello 1 ${JSON.stringify(who)}`)
    await client.ask(`start 0 1 ${JSON.stringify({ ...plan, traces })}`)
  }
  const { stdout } = await app.cli(['ps'], options)
  t.notMatch(stdout.replaceAll('\n', ''), /\p{Cc}/u)
  t.match(stdout, 'a\\x1b[2J\\x0ab')
  t.match(stdout, '\\x1b]0;x\\x07 (pid 1)')
  t.match(stdout, /unknown +count \(paused\) +q\\x1b\[1m/)
})

t.test(
  'a process that does not answer is shown as such',
  { skip: process.platform === 'win32' },
  async (t) => {
    const options = inFolder('stopped')
    const [stopped, well] = await Promise.all([1, 2].map(() => startService(t, app, 'app.js', options)))
    stopped.child.kill('SIGSTOP')
    const { processes } = await app.report(['ps'], options)
    t.same(Object.fromEntries(processes.map(({ pid, fault }) => [pid, fault])), {
      [stopped.pid]: 'it did not answer',
      [well.pid]: null,
    })
  },
)

t.test("secrets on a process's command line are hidden", async (t) => {
  const options = inFolder('secrets')
  const args = [
    '--db',
    'postgres://ann:hunter2@db',
    '--token=hunter2',
    '--password',
    'hunter2',
    '--port',
    '80',
  ]
  const service = app.startNode(['--import', 'ringtrace/register', 'app.js', ...args], options)
  t.teardown(() => service.child.kill('SIGKILL'))
  await service.printed(/ready/)
  const [{ command }] = (await app.report(['ps'], options)).processes
  t.match(command, /--db postgres:.*--port 80$/)
  t.notMatch(command, 'hunter2')
})
