// Recordings as plain data, and the samples that tests take apart.
const { mkdirSync, readdirSync, readFileSync, writeFileSync } = require('node:fs')
const { basename, join } = require('node:path')
const { crc32, gunzipSync } = require('node:zlib')
const { Flag } = require('../../dist/recording/format.js')

const SAMPLES = join(__dirname, '..', 'fixtures', 'recordings')
const HEADER_BYTES = 40

/** Unpacks a sample, such as `v1/whole`, into `folder`, and gives the paths of its files. */
function unpackSample(name, folder) {
  mkdirSync(folder, { recursive: true })
  return readdirSync(join(SAMPLES, name))
    .sort()
    .map((file) => {
      const path = join(folder, basename(file, '.gz'))
      writeFileSync(path, gunzipSync(readFileSync(join(SAMPLES, name, file))))
      return path
    })
}

/** All that one thread's chunks hold, with times from the recording's origin. */
function entriesOf(chunks) {
  const all = { spans: [], values: [], events: [], tallies: [] }
  for (const chunk of chunks) {
    const batch = chunk.read()
    for (let row = 0; row < batch.length; row++) {
      const { tap, caller, flags, weight } = batch.shapes[batch.shape[row]]
      if (flags & Flag.VALUE) {
        all.values.push({ label: tap.label, flags, weight, value: batch.durationNs[row] })
        continue
      }
      all.spans.push({
        label: tap.label,
        caller: caller?.label,
        flags,
        weight,
        endNs: chunk.anchorNs + batch.endNs[row],
        durationNs: batch.durationNs[row],
        depth: batch.depth[row],
        costNs: batch.costNs[row],
        gcNs: flags & Flag.GC ? batch.gcNs[row] : 0,
      })
    }
    for (const { timeNs, fields } of batch.events)
      all.events.push({ timeNs: chunk.anchorNs + timeNs, fields })
    for (const { tap, ...counts } of batch.tallies) all.tallies.push({ label: tap.label, ...counts })
  }
  return all
}

/** Reads it to the end, so that its bad bytes and warnings are all there. */
function contentsOf(recording) {
  const processes = recording.processes.map((process) => {
    const threads = Object.fromEntries([...process.threads].map(([id, chunks]) => [id, entriesOf(chunks)]))
    return { ...process, threads }
  })
  return { originNs: String(recording.originNs), processes, warnings: recording.warnings() }
}

/** The chunks of an undamaged file, found without the reader. Each shares the file's memory. */
function splitChunks(file) {
  const chunks = []
  for (let start = 0; start < file.length; start += chunks.at(-1).length) {
    chunks.push(file.subarray(start, start + HEADER_BYTES + file.readUInt32LE(start + 8)))
  }
  return chunks
}

/** Makes both checksums of a chunk hold again. */
function mend(chunk) {
  chunk.writeUInt32LE(crc32(chunk.subarray(HEADER_BYTES)), 32)
  chunk.writeUInt32LE(crc32(chunk.subarray(0, 36)), 36)
  return chunk
}

/** Gives whole numbers below its argument. */
function seeded(seed) {
  let state = seed
  return (limit) => {
    state = (state + 0x9e3779b9) | 0
    const mixed = Math.imul(state ^ (state >>> 16), 0x21f0aaad)
    return Math.floor(((Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97) >>> 0) / 2 ** 32) * limit)
  }
}

function aboutOf(pid, more = {}) {
  const plan = { root: '/srv', paused: false, threads: { byDefault: true, except: [] }, traces: [] }
  const info = {
    host: 'web1',
    name: 'app.js',
    command: 'node app.js',
    ppid: 1,
    node: 'v20.19.0',
    root: '/srv',
  }
  return { id: `web1-${pid}-a`, pid, ...info, startedAt: 0, queries: [], metadata: {}, plan, ...more }
}

module.exports = { HEADER_BYTES, aboutOf, contentsOf, entriesOf, mend, seeded, splitChunks, unpackSample }
