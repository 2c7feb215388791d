const { execFileSync } = require('node:child_process')
const { chmodSync, mkdirSync, readdirSync, rmSync, symlinkSync, writeFileSync } = require('node:fs')
const { join } = require('node:path')
const t = require('tap')
const { aboutChunk, endChunk, EventsBuilder, notesChunk } = require('../../dist/recording/encode.js')
const { openRecording, RecordingError } = require('../../dist/recording/open.js')
const { aboutOf, contentsOf, mend } = require('../support/recorded.js')
const { project } = require('../support/run.js')

const isWindows = process.platform === 'win32'
const NOTE = { type: 'thread', thread: 0, name: 'main' }

/** Chunk n of thread 0 holds one event, 7 ns after its anchor of 1000 n. */
function part({ pid = 1, about, number = 0, chunks = [number], end = { reason: 'stopped' } } = {}) {
  const place = { pid, part: number, anchorNs: BigInt(1000 * chunks[0]) }
  const events = chunks.map((chunk) => {
    const builder = new EventsBuilder()
    builder.event(7, `"n":${chunk}`)
    return builder.finish({ pid, thread: 0, number: chunk, anchorNs: BigInt(1000 * chunk) })
  })
  return Buffer.concat([
    ...(about === null ? [] : [aboutChunk(place, aboutOf(pid, about))]),
    notesChunk(place, [NOTE]),
    ...events,
    ...(end ? [endChunk({ ...place, anchorNs: BigInt(1000 * chunks.at(-1) + 500) }, end)] : []),
  ])
}
const continued = { reason: 'continued' }
const read = (files) => contentsOf(openRecording([project(files).dir]))
const timesOf = ({ threads }) => threads[0].events.map(({ timeNs }) => timeNs)

t.test('parts make one process, in any order, joined or repeated', async (t) => {
  const parts = [part({ end: continued }), part({ number: 1, end: continued }), part({ number: 2 })]
  const { dir } = project({
    'a.rtrace': parts[2],
    'b.rtrace': parts[0],
    all: Buffer.concat(parts.toReversed()),
  })
  for (const paths of [['all'], ['.', 'all'], ['a.rtrace', 'all', 'all']]) {
    const { processes, warnings } = contentsOf(openRecording(paths.map((path) => join(dir, path))))
    t.same(processes.map(timesOf), [[7, 1007, 2007]])
    t.match(processes[0], { pid: 1, startNs: 0, endNs: 2500, end: { reason: 'stopped' } })
    t.same([processes[0].notes, warnings], [[NOTE], []])
  }
})

t.test('processes with one pid stay apart, each on the corrected clock', async (t) => {
  const remote = { id: 'web2-1-a', host: 'web2', via: 'ssh web2', clockOffsetNs: -300 }
  const { originNs, processes } = read({ 'x.rtrace': Buffer.concat([part(), part({ about: remote })]) })
  t.equal(originNs, '-300')
  t.same(
    processes.map((process) => [process.about.host, process.startNs, timesOf(process)]),
    [
      ['web2', 0, [7]],
      ['web1', 300, [307]],
    ],
  )
})

t.test('a part without its about chunk goes by its name, or else by its pid', async (t) => {
  const orphan = part({ about: null, number: 1 })
  const files = { 'a.rtrace': part({ end: continued }), 'b.rtrace': part({ pid: 2 }) }
  t.same(read({ ...files, 'c.rtrace': orphan }).processes.map(timesOf), [[7, 1007], [7]])
  const named = read({ ...files, 'web2-1-b.000001.rtrace': orphan }).processes
  t.same([named.map(timesOf), named[2].about], [[[7], [7], [1007]], undefined])
})

t.test('warnings say what is not there', async (t) => {
  const warningsOf = (...parts) => read({ 'a.rtrace': Buffer.concat(parts) }).warnings.join('|')
  t.match(warningsOf(part({ end: null })), /^[^|]*process 1 has no end: the process died, or[^|]*$/)
  t.equal(read({ 'a.rtrace': part({ chunks: [0, 1], end: null }) }).processes[0].endNs, 1007)
  t.equal(
    warningsOf(part({ about: { via: 'ssh' }, end: { reason: 'died' } })),
    'process 1 on web1 died while it was being recorded',
  )
  t.equal(
    warningsOf(part({ end: { reason: 'failed', message: 'No space\x1b[2J' } })),
    'the recording of process 1 failed: No space\\x1b[2J',
  )
  t.equal(warningsOf(part({ chunks: [1, 4] })), 'the recording of process 1 lacks 3 chunks of events')
  t.match(warningsOf(part({ number: 5 })), /^[^|]*lacks 5 older parts that wrapped away[^|]*$/)
  t.match(warningsOf(part({ number: 5, about: { flightBytes: 1 } })), 'the flight recorder did not keep')
  t.match(warningsOf(part({ end: continued }), part({ number: 2 })), /^[^|]*lacks 1 part in the middle$/)
  t.match(warningsOf(part({ end: continued })), 'goes on in a later part')
})

t.test('a file that goes after it was opened is counted as lost', async (t) => {
  const { dir } = project({ 'a.rtrace': part() })
  const recording = openRecording([dir])
  rmSync(join(dir, 'a.rtrace'))
  t.match(contentsOf(recording), {
    processes: [{ threads: { 0: { events: { length: 0 } } } }],
    warnings: [/bad bytes/],
  })
})

t.test('what cannot be opened gets a message that names it', async (t) => {
  const newer = part()
  newer.writeUInt16LE(2, 4)
  mend(newer.subarray(0, 40 + newer.readUInt32LE(8)))
  const { dir } = project({
    'notes.txt': 'hello',
    'empty.rtrace': '',
    'new/a.rtrace': newer,
    'none/a.txt': '',
  })
  const refuses = (name, message) => {
    const path = join(dir, name)
    t.throws(() => openRecording([path]), RecordingError)
    t.throws(() => openRecording([path]), { message: message.replace('PATH', path) })
  }
  refuses('missing', 'cannot read PATH: no such file or directory')
  refuses('notes.txt', 'PATH is not a ringtrace recording')
  refuses('empty.rtrace', 'PATH is empty')
  refuses('none', 'PATH holds no recording')
  refuses(
    'new/a.rtrace',
    'PATH is in version 2 of the recording format, and this ringtrace reads up to version 1',
  )
  t.throws(() => openRecording([]), { message: 'no recording was named' })
})

t.test('an unreadable file gets a message', { skip: isWindows }, async (t) => {
  const app = project({
    'rec/a.rtrace': part(),
    'open.js': `const { openRecording } = require('./node_modules/ringtrace/dist/recording/open.js')
      if (process.getuid() === 0) process.setuid(65534)
      try { openRecording(['rec']) } catch (error) { console.log(JSON.stringify(error.message)) }`,
  })
  chmodSync(app.dir, 0o755)
  chmodSync(join(app.dir, 'rec', 'a.rtrace'), 0)
  t.equal(await app.json(['open.js']), 'cannot read rec/a.rtrace: permission denied')
})

t.test('in a folder, all but our own files are passed over', { skip: isWindows }, async (t) => {
  const { dir } = project({
    'a.rtrace': part(),
    'README.md': 'x',
    'b.rtrace.bak': part({ pid: 2 }),
    'c.rtrace': 'x',
  })
  mkdirSync(join(dir, 'folder.rtrace'))
  symlinkSync('nowhere', join(dir, 'dangling.rtrace'))
  symlinkSync('loop.rtrace', join(dir, 'loop.rtrace'))
  execFileSync('mkfifo', [join(dir, 'pipe.rtrace'), join(dir, 'pipe.0.live')])
  const before = readdirSync(dir)
  const { processes, warnings } = contentsOf(openRecording([dir]))
  t.same([processes.length, warnings], [1, [`${join(dir, 'c.rtrace')} is not a ringtrace recording`]])
  t.same(readdirSync(dir), before)
  t.throws(() => openRecording([join(dir, 'pipe.rtrace')]), /is not a file or a folder/)
  writeFileSync(join(dir, 'odd\x1b.rtrace'), 'x')
  t.match(openRecording([dir]).warnings()[1], 'odd\\x1b.rtrace')
})
