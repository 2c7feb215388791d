const t = require('tap')
const { project } = require('../support/run.js')

const eventsOf = async (app, args) => {
  const { status, stdout, stderr } = await app.cli(['messages', '--json', ...args, '--', 'node', 'app.js'])
  if (status !== 0 || stderr !== '') throw new Error(`status ${status}: ${stderr}`)
  return stdout
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line))
}

const jobs = project({
  'app.js': `
    const { port1, port2 } = new MessageChannel()
    function submit(id) { port1.postMessage({ id, password: 'x' }) }
    function work(id) { if (id === 3) port1.close() }
    port2.on('message', ({ id }) => work(id))
    port1.postMessage({ id: 0 })
    for (const id of [1, 2, 3]) submit(id)`,
})

t.test('guards, within, actions, flags and tokens pick the events', async (t) => {
  const summary = ({ type, name, message, contents, args, token }) =>
    [name ?? type, message ?? contents?.id ?? args?.[0], token].filter((part) => part !== undefined).join(' ')
  for (const [args, expected] of [
    [['send({ thread: 0 }, job) when job.id > 1 -> message(job.id)'], ['send 2', 'send 3']],
    [
      ['send within app.js:submit(1)', 'receive(_, { id: 1 })', '--contents'],
      ['send 1', 'receive 1'],
    ],
    [
      ['send', 'app.js:submit(2) -> enable(send)', '--contents'],
      ['submit 2', 'send 2', 'send 3'],
    ],
    [['app.js:work', 'receive(_, { id: 1 }) -> disable(calls), silent'], ['work 0']],
    [
      [
        'send',
        'receive',
        'app.js:work',
        'app.js:submit(id) -> token(id), silent',
        '--token',
        '2',
        '--contents',
      ],
      ['send 2 2', 'receive 2 2', 'work 2 2'],
    ],
    [['receive(_, job) -> token(job.id), silent', 'app.js:work', '--token', '1'], ['work 1 1']],
    [
      ['--limit', '9', '--flags', '0:receive', '--contents'],
      ['receive 0', 'receive 1', 'receive 2', 'receive 3'],
    ],
  ]) {
    t.same((await eventsOf(jobs, args)).map(summary), expected, args.join(' '))
  }
})

t.test('text shows the wait, hides secrets, and owns up to a send that was not seen', async (t) => {
  const { stdout } = await jobs.cli([
    'messages',
    'send(_, { id: 1 })',
    'receive',
    '--contents',
    '--limit',
    '3',
    '--',
    'node',
    'app.js',
  ])
  const lines = stdout.trimEnd().split('\n')
  t.equal(lines.length, 3)
  t.match(lines[0], /main {11}send {4}to main {4}\{ id: 1, password: \[redacted\] \} {2}port #\S+$/)
  t.match(lines[1], /main {11}receive from main {2}\{ id: 0 \} {2}port #\S+, send not seen$/)
  t.match(lines[2], /main +[\d.]+ .?s +receive from main {2}\{ id: 1/)
})

t.test('a query or flag that makes no sense is refused, with a caret where there is a place', async (t) => {
  const { parseMessageQuery } = require('../../dist/query/parse.js')
  for (const [text, reason, rest] of [
    ['send(message)', /takes two patterns/, '(message)'],
    ['receive when $duration > 1', /only a call has exit values/, '$duration > 1'],
    ['send -> silent, return', /only a call has an outcome/, 'return'],
    ['exit -> token', /set by a call or a receive/, 'token'],
    ['send(to, m) when x', /"x" is not defined/, 'x'],
  ]) {
    const { message } = t.throws(() => parseMessageQuery(text), reason)
    const [shown, caret] = message.split('\n').slice(-2)
    t.equal(shown.slice(caret.indexOf('^')), rest, text)
  }
  t.same(
    ['send.js', 'send:*', 'sender'].map((text) => parseMessageQuery(text).module),
    ['send.js', 'send', 'sender'],
  )
  t.match((await jobs.cli(['messages', '--flags', '0:sent', '-e', '0'])).stderr, /the flags are calls, send/)
})

t.test('an exit gives its reason', async (t) => {
  const app = project({
    'app.js': `
      const { Worker } = require('node:worker_threads')
      const { spawn } = require('node:child_process')
      const starts = [
        () => new Worker('process.exit(3)', { eval: true }),
        () => new Worker('throw new RangeError("no")', { eval: true }).on('error', () => {}),
        () => new Worker('setInterval(() => {}, 1e3)', { eval: true }).on('online', function () { this.terminate() }),
        () => spawn('sleep', ['100']).on('spawn', function () { this.kill() }),
      ]
      const next = () => starts.shift()?.().on('exit', next)
      next()`,
  })
  const events = await eventsOf(app, [])
  t.same(events.map(({ type }) => type).join(' '), 'spawn exit '.repeat(4).trim())
  const exits = events.filter(({ type }) => type === 'exit')
  t.match(exits, [
    { child: { thread: 1 }, reason: 'exit', code: 3 },
    { child: { thread: 2 }, reason: 'error' },
    { child: { thread: 3 }, reason: 'terminated' },
    { child: events[6].child, reason: 'signal', signal: 'SIGTERM' },
  ])
  t.match(JSON.stringify(exits[1].error), /RangeError/)
})

t.test('a new thread inherits the flags of its nearest listed ancestor', async (t) => {
  const app = project({
    'app.js': `
      const { Worker, threadId } = require('node:worker_threads')
      const channel = new BroadcastChannel('thread ' + threadId)
      channel.postMessage(0)
      channel.close()
      if (threadId < 3) new Worker(__filename)`,
  })
  const senders = async (...args) => (await eventsOf(app, ['send', ...args])).map(({ thread }) => thread)
  t.same(await senders('--flags', '1:send'), [1])
  t.same(await senders('--flags', '0:send', '--flags', '2:none', '--inherit'), [0, 1])
})

t.test(
  'the API streams to a callback or a loop, heeds limits and flags, and lets the program end',
  async (t) => {
    const app = project({
      'app.js': `
      const session = require('ringtrace').startSession()
      const { port1, port2 } = new MessageChannel()
      const { receiveMessageOnPort } = require('node:worker_threads')
      const pass = (value) => { port1.postMessage(value); receiveMessageOnPort(port2) }
      const summary = ({ type, contents, paired }) => [type, contents, paired].join(' ').trim()
      async function main() {
        const seen = { looped: [], called: [] }
        const stream = session.messages({ limit: 3, contents: true })
        for (const value of 'abc') pass(value)
        for await (const event of stream) seen.looped.push(summary(event))
        seen.ended = await stream.ended
        session.messages(undefined, (event) => seen.called.push(summary(event)), { contents: true })
        session.setFlags(0, ['receive'])
        pass('d')
        session.pause()
        pass('e')
        session.resume()
        session.setFlags('all', ['send'])
        pass('f')
        try { session.setFlags(0, ['sent']) } catch ({ message }) { seen.refusal = message }
        seen.events = (await session.stop()).messages.events
        console.log(JSON.stringify(seen))
      }
      main()`,
    })
    const { refusal, ...seen } = await app.json(['--import', 'ringtrace/register', 'app.js'])
    t.same(seen, {
      looped: ['send a', 'receive a true', 'send b'],
      ended: 'limit',
      called: ['receive d false', 'send f'],
      events: 5,
    })
    t.match(refusal, /expected a flag \(calls, send/)
  },
)
