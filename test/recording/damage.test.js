const assert = require('node:assert/strict')
const { readdirSync, readFileSync, rmSync, writeFileSync } = require('node:fs')
const { join } = require('node:path')
const t = require('tap')
const { scanChunks } = require('../../dist/recording/chunks.js')
const {
  aboutChunk,
  encodeChunk,
  endChunk,
  EventsBuilder,
  notesChunk,
} = require('../../dist/recording/encode.js')
const { openRecording } = require('../../dist/recording/open.js')
const { memorySource } = require('../../dist/recording/source.js')
const {
  HEADER_BYTES,
  aboutOf,
  contentsOf,
  mend,
  splitChunks,
  unpackSample,
} = require('../support/recorded.js')
const { project } = require('../support/run.js')

const { dir } = project()
const path = join(dir, 'damaged.rtrace')

function read(...pieces) {
  // Some file systems flush a file that is written over.
  rmSync(path, { force: true })
  writeFileSync(path, Buffer.concat(pieces))
  return contentsOf(openRecording([path]))
}
const badBytesOf = ({ processes }) => processes.reduce((sum, { badBytes }) => sum + badBytes, 0)
const eventsOf = ({ processes }) =>
  processes.flatMap(({ threads }) =>
    Object.values(threads).flatMap(({ events }) => events.map((e) => e.fields)),
  )

/** A small file, and for each of its chunks the events that it holds. */
function fileOf(pid) {
  const place = { pid, anchorNs: BigInt(pid) }
  const events = [0, 1, 2].map((number) => {
    const builder = new EventsBuilder()
    builder.event(number, `"pid":${pid},"n":${number}`)
    return { bytes: builder.finish({ ...place, thread: 0, number }), holds: [`"pid":${pid},"n":${number}`] }
  })
  const plain = (bytes) => ({ bytes, holds: [] })
  const notes = notesChunk(place, [{ type: 'thread', thread: 0, name: 'main' }])
  const chunks = [
    plain(aboutChunk(place, aboutOf(pid))),
    plain(notes),
    ...events,
    plain(endChunk(place, { reason: 'stopped' })),
  ]
  let end = 0
  for (const chunk of chunks) {
    chunk.start = end
    end += chunk.bytes.length
    chunk.end = end
  }
  return {
    chunks,
    bytes: Buffer.concat(chunks.map(({ bytes }) => bytes)),
    holds: chunks.flatMap(({ holds }) => holds),
  }
}
const one = fileOf(1)
const two = fileOf(2)

t.test('a file cut at any byte gives its whole chunks, and the rest as bad bytes', async (t) => {
  for (let length = 1; length < HEADER_BYTES; length++) {
    assert.throws(() => read(one.bytes.subarray(0, length)), new RegExp(`nothing intact: ${length} bad byte`))
  }
  let cuts = 0
  for (let length = HEADER_BYTES; length < one.bytes.length; length++, cuts++) {
    const whole = one.chunks.filter(({ end }) => end <= length)
    const expected = [whole.flatMap(({ holds }) => holds), length - (whole.at(-1)?.end ?? 0)]
    const alone = read(one.bytes.subarray(0, length))
    assert.deepEqual([eventsOf(alone), badBytesOf(alone)], expected, `cut at ${length}`)
    assert.match(alone.warnings[0], /has no end/)
    // The torn chunk claims bytes of the file after it.
    const joined = read(one.bytes.subarray(0, length), two.bytes)
    assert.deepEqual([eventsOf(joined), badBytesOf(joined)], [[...expected[0], ...two.holds], expected[1]])
  }
  t.equal(cuts, one.bytes.length - HEADER_BYTES)
})

t.test('a flipped byte costs exactly the chunk that it is in', async (t) => {
  for (const chunk of one.chunks) {
    const others = one.chunks.filter((other) => other !== chunk).flatMap(({ holds }) => holds)
    for (let at = chunk.start; at < chunk.end; at++) {
      const bytes = Buffer.from(one.bytes)
      bytes[at] ^= 1 << (at % 8)
      const found = read(bytes)
      assert.deepEqual(
        [found.processes.length, eventsOf(found), badBytesOf(found)],
        [1, others, chunk.bytes.length],
      )
    }
    const blanked = Buffer.from(one.bytes).fill(0, chunk.start, chunk.end)
    t.match(read(blanked).warnings.at(-1), `is damaged: ${chunk.bytes.length} bad bytes`)
  }
})

t.test('the same holds for each chunk that the native writer made', async (t) => {
  const file = readFileSync(unpackSample('v1/whole', join(dir, 'whole'))[0])
  for (const chunk of splitChunks(file)) {
    chunk[chunk.length - 1] ^= 1
    t.equal(badBytesOf(read(file)), chunk.length)
    chunk[chunk.length - 1] ^= 1
  }
})

t.test('junk between chunks is counted, wherever a header then falls', async (t) => {
  for (const length of [1, 39, 4050, 4055, 4056, 4057, 4092, 4093, 4094, 4095, 4096, 10_000]) {
    const junk = Buffer.alloc(length, '89525443', 'hex')
    const found = read(junk, one.bytes, Buffer.alloc(length), two.bytes, junk)
    t.same([eventsOf(found), badBytesOf(found)], [[...one.holds, ...two.holds], 3 * length])
  }
})

t.test('a damaged chunk is counted once, and read from another copy if there is one', async (t) => {
  const flipped = Buffer.from(one.bytes)
  flipped[one.chunks[2].end - 1] ^= 1
  t.same(eventsOf(read(flipped, one.bytes)), one.holds)
  t.same(eventsOf(read(one.bytes, flipped)), one.holds)
  writeFileSync(path, flipped)
  const recording = openRecording([path])
  t.equal(recording.processes[0].badBytes, 0, 'opening reads no events')
  contentsOf(recording)
  t.equal(badBytesOf(contentsOf(recording)), one.chunks[2].bytes.length)
})

t.test('chunks with sound checksums and unsound contents are bad bytes', async (t) => {
  const json = (value) => Buffer.from(JSON.stringify(value))
  const tap = (label, id = 1) =>
    Buffer.concat([Buffer.from([0, id, 0, 0, 0, json(label).length]), json(label)])
  const label = { view: 'time', module: 'a', name: 'f', line: 1, column: 0 }
  const after = (...bytes) => Buffer.concat([tap(label), Buffer.from(bytes)])
  const deep = JSON.parse('['.repeat(1000) + ']'.repeat(1000))
  const abouts = [
    { host: 1 },
    { queries: 'a' },
    { metadata: { a: {} } },
    { plan: {} },
    { clockOffsetNs: '1' },
    { deep },
  ]
  const payloads = [
    ...[null, ...abouts.map((more) => aboutOf(1, more))].map((about) => [1, json(about)]),
    ...[null, { type: 'warning' }, { type: 'matched', view: 'time' }].map((note) => [3, json(note)]),
    [4, json({ reason: 'bored' })],
    ...[{ name: 1 }, { view: '__proto__' }, { params: [1] }].map((more) => [2, tap({ ...label, ...more })]),
    [2, tap(label, 0)],
    [2, after(4)],
    [2, after(8, 0, 0, 0, 0)],
    [2, after(1, 2, 0, 11, 1)],
    [2, after(1, 1, 0, 11, 1, 8, 0, 0, 0x80, 0x80, 4, 0)],
    [2, after(1, 1, 0, 11, 1, 8, 0, ...Array(7).fill(0xff), 0x10, 1, 0)],
    [2, after(1, 1, 0, 40, 1, 8, ...Array(8).fill(0xff))],
    [2, after(2, 0, 4, 0, 0, 0)],
    [2, after(2, 0, 1, 1, 0, 0)],
    [2, after(2, 0, 0, 0, 0, 9)],
  ]
  const header = { pid: 1, thread: 1, number: 0, anchorNs: 1n }
  t.equal(
    badBytesOf(read(one.bytes, encodeChunk({ ...header, kind: 2 }, after(1, 1, 0, 11, 1, 8, 0, 0, 1, 0)))),
    0,
  )
  for (const [kind, payload] of payloads) {
    const found = read(one.bytes, encodeChunk({ ...header, kind }, payload))
    t.same([eventsOf(found), badBytesOf(found)], [one.holds, HEADER_BYTES + payload.length])
  }
  const unknown = [encodeChunk({ ...header, kind: 99 }, json(1)), notesChunk(header, [{ type: 'later' }])]
  t.match(read(...unknown, one.bytes), { processes: [{ badBytes: 0, notes: { length: 1 } }] })
})

t.test('headers that all claim the rest of the file take a few passes, and not one each', async (t) => {
  const file = Buffer.alloc(5000 * HEADER_BYTES)
  for (let at = 0; at < file.length; at += HEADER_BYTES) {
    const header = Buffer.from(one.bytes.subarray(0, HEADER_BYTES))
    header.writeUInt32LE(Math.max(1, file.length - at - HEADER_BYTES), 8)
    mend(header).copy(file, at)
  }
  let bytesRead = 0
  const pieces = memorySource('', file).use((bytes) => {
    const read = (into, offset) => {
      bytesRead += into.length
      return bytes.read(into, offset)
    }
    return [...scanChunks({ size: bytes.size, read }, '')]
  })
  t.equal(
    pieces.reduce((sum, { badBytes }) => sum + badBytes, 0),
    file.length,
  )
  t.ok(bytesRead < 10 * file.length, `${bytesRead} bytes were read`)
})

t.test('a short recording loses only a small part to damage, as a long one does', async (t) => {
  const app = project({ 'app.js': 'function f() {}\nfor (let i = 0; i < 20000; i++) f()' })
  await app.cli(['record', '--out', 'short', '--', 'node', 'app.js'])
  const whole = readFileSync(join(app.dir, 'short', readdirSync(join(app.dir, 'short'))[0]))
  const middle = whole.length >> 1
  const flipped = Buffer.from(whole)
  flipped[middle] ^= 1
  for (const [bytes, least] of [
    [whole.subarray(0, middle), 7000],
    [flipped, 17000],
  ]) {
    writeFileSync(path, bytes)
    const { total, warnings } = await app.report(['count', '--from', path])
    t.ok(total >= least && total < 20000, `${total} calls`)
    t.match(warnings.join(), /bytes/)
  }
})
