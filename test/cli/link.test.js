// The command against stand-in processes, which can do on cue what a real one does only by chance.
const { EventEmitter, once } = require('node:events')
const { connect } = require('node:net')
const fc = require('fast-check')
const t = require('tap')
const { LineReader } = require('../../dist/control/lines.js')
const { Link } = require('../../dist/control/link.js')
const { listenPrivately } = require('../../dist/control/listen.js')
const { Peer } = require('../../dist/control/peer.js')
const { project } = require('../support/run.js')
const { callsOf } = require('./programs.js')

const HELLO = '{"type":"hello","version":1,"pid":9}\n'
const PEER = `
const { socket, plan: { traces: [{ id, view }] } } = JSON.parse(process.env.RINGTRACE_LAUNCH).session
const line = (frame) => JSON.stringify(frame) + '\\n'
const hello = (pid, version = 1) => line({ type: 'hello', version, pid })
const catalogue = line({ type: 'catalogue', last: true, modules: [] })
const snapshot = (pid, calls, last) => line({ type: 'snapshot', last, snapshot: {
  pid, elapsedNs: 1.5e9, clock: 'monotonic', overloaded: false, pendingThreads: [],
  notes: [{ type: 'matched', view, module: 'a.js', functions: 1, traces: [id] }, { type: 'warning', text: 'w' + pid }],
  rows: [{ label: { view, module: 'a.js', name: 'f', line: 1, column: 1 }, thread: 0, calls, errors: 0,
    timed: calls, sampledOut: 0, dropped: 0, recursive: 0, open: 0, selfNs: calls, totalNs: calls }],
} })
const lastFrames = (pid, calls) => catalogue + snapshot(pid, calls, true)
const connect = () => require('net').connect(socket).on('error', () => {})
`

function reportOn(script, flags = ['count']) {
  const { report } = project({ 'peer.js': PEER + script })
  return report([...flags, '--', 'env', '-u', 'NODE_OPTIONS', 'node', 'peer.js'])
}

t.test('a process that dies is reported as of its last answer, and said to be', async (t) => {
  const report = await reportOn(`const link = connect()
    link.write(hello(7))
    link.once('data', () => link.end(snapshot(7, 42) + '{"type":"snap'))`)
  t.equal(report.total, 42)
  t.match(
    report.warnings.at(-1),
    /^process 7 ended without .*; its calls after the first 1\.5 s are missing$/,
  )
})

t.test('a bad peer is dropped with its reason, and costs the others nothing', async (t) => {
  const report = await reportOn(`connect().end(hello(1) + 'nonsense\\n')
    connect().end(hello(2, 99))
    connect().end(hello(3) + 'null\\n')
    connect().end(hello(4) + lastFrames(4, 5))`)
  t.equal(report.total, 5)
  t.match(report.warnings.toSorted(), [/^process 1 .*JSON/, /^process 2 .*version 99/, /^process 3 /, 'w4'])
})

t.test('a process that never answers does not hold up the report for ever', async (t) => {
  const report = await reportOn('connect().resume().write(hello(8))', ['count', '--duration', '1ms'])
  t.same(report.warnings, ['process 8 gave no final figures (it did not answer); its calls are missing'])
})

t.test('hundreds of short processes give exact sums in a bounded report', async (t) => {
  const script = `for (let pid = 1; pid <= 400; pid++) {
    connect().end(hello(pid) + (pid <= 300 ? lastFrames(pid, pid) : ''))
  }`
  const report = await reportOn(script, ['time', '--per-thread'])
  t.same([report.matched, callsOf(report), report.selfNs], [1, { f: 45150 }, 45150])
  t.equal(report.threads.length, 65)
  t.has(report.threads[0], { pid: -1, thread: -1 })
  t.ok(report.warnings.length < 180)
  t.ok(report.warnings.includes('more warnings were left out'))
  t.match(report.warnings.at(-1), 'missing from 95 more')
})

t.test('last frames are kept when a request crosses the exit', async (t) => {
  const accepted = new EventEmitter()
  const listener = await listenPrivately((socket) => accepted.emit('socket', socket))
  t.teardown(listener.close)
  const peer = connect(listener.address)
  const [[socket]] = await Promise.all([once(accepted, 'socket'), once(peer, 'connect')])
  const link = new Link(new Peer(socket), () => {})
  // All in one turn of the loop, so the request meets a closed socket whose frames are still unread.
  peer.write(HELLO)
  peer.write(
    '{"type":"catalogue","last":true,"modules":[]}\n{"type":"snapshot","last":true,"snapshot":{"pid":9}}\n',
  )
  peer.destroy()
  await link.finish()
  t.has(link, { complete: true, snapshot: { pid: 9 } })
})

t.test('what was read ahead during a pause is kept when the process resets the connection', async (t) => {
  const accepted = new EventEmitter()
  const listener = await listenPrivately((socket) => accepted.emit('socket', socket))
  t.teardown(listener.close)
  const peer = connect(listener.address).pause()
  const [[socket]] = await Promise.all([once(accepted, 'socket'), once(peer, 'connect')])
  const lines = []
  const link = new Link(new Peer(socket), () => {}, {
    take: (_frame, line) => accepted.emit('line', lines.push(line)),
    backlog: () => new Promise(() => {}),
  })
  peer.write(`${HELLO}{"type":"call"}\n`)
  await once(accepted, 'line')
  peer.write('{"type":"return"}\n{"type":"snapshot","last":true,"snapshot":{"pid":9}}\n')
  while (socket.readableLength === 0) await new Promise(setImmediate)
  t.same(lines, ['{"type":"call"}'], 'nothing is taken during the pause')
  // Closing a socket with a request unread is what resets it.
  const finished = link.finish()
  peer.destroy()
  await finished
  t.same(lines, ['{"type":"call"}', '{"type":"return"}'])
  t.ok(link.complete)
})

t.test('a stream is passed on as it came, and its loss is told on standard error', async (t) => {
  const event = '{"type":"call","name":"f","timeNs":1800000000123456789,"args":[]}'
  const dropped = "line({ type: 'dropped', events: 600 })"
  const script = `connect().end(hello(1) + ${dropped} + '${event}\\n' + ${dropped} + lastFrames(1, 1))`
  const { cli } = project({ 'peer.js': PEER + script })
  const { stdout, stderr } = await cli([
    'calls',
    '--json',
    '--',
    'env',
    '-u',
    'NODE_OPTIONS',
    'node',
    'peer.js',
  ])
  t.equal(stdout, `${event}\n`)
  t.match(stderr, /600 events dropped so far\n.*1 event, 1,200 dropped\n/)
})

t.test('keys stay bounded over many processes, and no call is lost', async (t) => {
  const script = `const row = (key, keyKind, calls) => ({
    label: { view, module: 'a.js', name: 'f', line: 1, column: 1, by: 'x', key, keyKind }, thread: 0, calls,
    errors: 0, timed: 0, sampledOut: 0, dropped: 0, recursive: 0, open: 0, selfNs: 0, totalNs: 0 })
  for (let pid = 1; pid <= 164; pid++) {
    const frame = JSON.parse(snapshot(pid, 0, true))
    frame.snapshot.rows = [row('null', 'string', 3), row('null', 'value', 2), row(undefined, 'other', 1)]
    for (let i = 0; i < 30; i++) frame.snapshot.rows.push(row(pid + ' ' + i, 'string', 1))
    connect().end(hello(pid) + line(frame))
  }`
  const report = await reportOn(script, ['values', '--by', 'x', '--top-values', '100000'])
  const [{ calls, values, other }] = report.functions
  t.same(values.slice(0, 2), [
    { key: 'null', keyKind: 'string', calls: 3 * 164 },
    { key: 'null', keyKind: 'value', calls: 2 * 164 },
  ])
  t.equal(values.length, 64 * 30 + 1000, 'those of 64 processes, and 1,000 for all the rest')
  t.same([calls, values.reduce((sum, { calls }) => sum + calls, other)], [36 * 164, 36 * 164])
})

t.test('lines are the same however the bytes are cut, and are bounded', async (t) => {
  const lines = fc.array(fc.string({ unit: 'grapheme', maxLength: 8 }))
  const cutAnywhere = fc.property(lines, fc.integer({ min: 1, max: 20 }), (sent, size) => {
    const bytes = Buffer.from(sent.map((line) => `${line}\n`).join(''))
    const reader = new LineReader(Math.max(0, ...sent.map((line) => Buffer.byteLength(line))))
    const got = []
    for (let at = 0; at < bytes.length; at += size) got.push(...reader.push(bytes.subarray(at, at + size)))
    return JSON.stringify(got) === JSON.stringify(sent)
  })
  t.doesNotThrow(() => fc.assert(cutAnywhere, { seed: 1 }))
  const reader = new LineReader(4)
  t.same([...reader.push(Buffer.from('abcd\nabc'))], ['abcd'])
  t.throws(() => [...reader.push(Buffer.from('de'))], /more than 4 bytes/)
})
