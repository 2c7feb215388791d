// node fuzz-reader.js FOLDER SEED ROUNDS: reads mutants of the samples, and prints how that went as JSON. It fails
// if the reader throws anything but a RecordingError, or gives anything that is not of its type.
const assert = require('node:assert/strict')
const { closeSync, openSync, readFileSync, rmSync, writeFileSync, writeSync } = require('node:fs')
const { join } = require('node:path')
const { encodeChunk } = require('../../dist/recording/encode.js')
const { openRecording, RecordingError } = require('../../dist/recording/open.js')
const { HEADER_BYTES, mend, seeded, splitChunks, unpackSample } = require('./recorded.js')

const [folder, seed, rounds] = process.argv.slice(2)
const random = seeded(Number(seed))
const pick = (list) => list[random(list.length)]
const outcomes = { clean: 0, damaged: 0, refused: 0 }

function checkBatch(batch) {
  for (const { tap, caller } of batch.shapes) {
    for (const { label } of [tap, caller ?? tap])
      assert.equal(typeof label.name + typeof label.line, 'stringnumber')
  }
  for (let row = 0; row < batch.length; row++) {
    assert.ok(batch.shape[row] < batch.shapes.length && batch.depth[row] < 65_536)
    assert.ok(Number.isFinite(batch.endNs[row] + batch.costNs[row]) && Number.isFinite(batch.durationNs[row]))
  }
  for (const { tap, ...counts } of batch.tallies) assert.ok(Object.values(counts).every(Number.isSafeInteger))
}

function read(path) {
  try {
    const recording = openRecording([path])
    for (const { about, threads, startNs, endNs } of recording.processes) {
      assert.ok(Number.isFinite(startNs) && endNs >= startNs)
      if (about) assert.equal(typeof about.host + typeof about.plan.traces.length, 'stringnumber')
      for (const chunk of [...threads.values()].flat()) checkBatch(chunk.read())
    }
    outcomes[recording.warnings().some((text) => text.includes('damaged')) ? 'damaged' : 'clean']++
  } catch (error) {
    if (!(error instanceof RecordingError)) throw error
    outcomes.refused++
  }
}

const float = (value) => Buffer.from(new Float64Array([value]).buffer)
const PATCHES = [
  ...[
    '00',
    '7f',
    '80',
    'ff',
    'ffff',
    'ffffff00',
    'ffffff7f',
    'ffffffff',
    'ffffffffffffff0f',
    'ffffffffffffff7f',
    'ffffffffffffffff',
    '0000000000000080',
  ].map((hex) => Buffer.from(hex, 'hex')),
  ...[0, -1, 0.5, 1e15, 1e300, Number.POSITIVE_INFINITY].map(float),
]
const patch = () => (random(2) ? pick(PATCHES) : Buffer.from([random(256)]))

function mutate(bytes) {
  const at = random(bytes.length)
  const from = random(bytes.length)
  const [head, tail] = [bytes.subarray(0, at), bytes.subarray(at)]
  const bytesIn = patch()
  return pick([
    () => Buffer.concat([head, bytesIn, tail.subarray(bytesIn.length)]),
    () => Buffer.concat([head, bytesIn, tail]),
    () => Buffer.concat([head, tail.subarray(random(20))]),
    () => Buffer.concat([head, bytes.subarray(from, from + random(300)), tail]),
    () => head,
  ])()
}

/** Changes one value, so that the text still parses. */
function mutateJson(payload) {
  const lines = payload
    .toString()
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line))
  let holder = lines
  let key = pick(Object.keys(holder))
  while (Object.keys(typeof holder[key] === 'object' ? holder[key] : {}).length > 0 && random(5) > 0) {
    holder = holder[key]
    key = pick(Object.keys(holder))
  }
  holder[key] = pick([null, undefined, -1, 0.5, 1e308, '', [], [[]], {}, { toString: 1 }, true])
  return Buffer.from(lines.map((line) => JSON.stringify(line)).join('\n'))
}

function mutateChunk(chunk) {
  const [header, payload] = [Buffer.from(chunk.subarray(0, HEADER_BYTES)), chunk.subarray(HEADER_BYTES)]
  if (random(5) === 0) {
    patch().copy(header, 4 + random(28))
    return mend(Buffer.concat([header, payload]))
  }
  const mutant = header.readUInt16LE(6) !== 2 && random(2) ? mutateJson(payload) : mutate(payload)
  header.writeUInt32LE(mutant.length, 8)
  return mend(Buffer.concat([header, mutant]))
}

function fuzzFiles() {
  const [path] = unpackSample('v1/whole', join(folder, 'whole'))
  const file = readFileSync(path)
  const chunks = splitChunks(file)
  const events = chunks.filter((chunk) => chunk.readUInt16LE(6) === 2)
  for (let round = 0; round < rounds; round++) {
    const chosen = pick(random(2) ? events : chunks)
    const mended = () => Buffer.concat(chunks.map((chunk) => (chunk === chosen ? mutateChunk(chunk) : chunk)))
    rmSync(path)
    writeFileSync(path, random(4) === 0 ? mutate(mutate(file)) : mended())
    read(path)
  }
  // Each text is its base twice over, so a few hundred bytes ask for a terabyte.
  const leb = (n) => (n < 128 ? [n] : [(n % 128) | 128, ...leb(Math.floor(n / 128))])
  const doublings = Array.from({ length: 40 }, (_, n) => [2, 0, 0, ...leb(2 ** n), ...leb(2 ** n), 0])
  const bomb = Buffer.from([2, 0, 0, 0, 0, 1, 120, ...doublings.flat()])
  writeFileSync(path, encodeChunk({ kind: 2, pid: 1, thread: 0, number: 0, anchorNs: 0n }, bomb))
  read(path)
}

function fuzzJournal() {
  const crashed = join(folder, 'crashed')
  const path = unpackSample('v1/crashed', crashed).find((name) => name.endsWith('.live'))
  const journal = readFileSync(path)
  // Nearly all of a journal is unused, so the mutations go where it is not.
  const [header, frames, cells, ring, chunk, ledgers, names] = [24, 32, 40, 48, 56, 64, 72].map((at) =>
    Number(journal.readBigUInt64LE(at)),
  )
  const head = Number(journal.readBigUInt64LE(header + 128)) % journal.readUInt32LE(88)
  const regions = [
    [0, 192],
    [0, 192],
    [header, 32],
    [header + 128, 8],
    [frames + 64, 128],
    [cells, 1024],
    [chunk, 2048],
    [ring + Math.max(0, head - 24) * 32, 24 * 32],
    [ledgers, 512],
    [ledgers + journal.readUInt32LE(92), 512],
    [names, journal.length - names - 8],
  ]
  const fd = openSync(path, 'r+')
  for (let round = 0; round < rounds / 2; round++) {
    const places = Array.from({ length: 1 + random(3) }, () => {
      const [start, length] = pick(regions)
      return start + (random(length) & pick([~0, ~3, ~7]))
    })
    for (const at of places) writeSync(fd, patch(), 0, undefined, at)
    read(crashed)
    for (const at of places) writeSync(fd, journal, at, 8, at)
  }
  closeSync(fd)
}

const startKb = process.resourceUsage().maxRSS
fuzzFiles()
const files = { ...outcomes }
for (const key of Object.keys(outcomes)) outcomes[key] = 0
fuzzJournal()
console.log(
  JSON.stringify({ files, journals: outcomes, grownMb: (process.resourceUsage().maxRSS - startKb) / 1024 }),
)
