// Writes recordings that no real run gives on demand: clocks that disagree, hostile text, chunks cut at any place.
const { writeFileSync } = require('node:fs')
const { join } = require('node:path')
const { aboutChunk, EventsBuilder, endChunk } = require('../../dist/recording/encode.js')
const { project } = require('./run.js')

const ORIGIN = 1_800_000_000_000_000_001n
const PLAN = {
  overload: 'wait',
  budget: 1,
  paused: false,
  threads: { byDefault: true, except: [] },
  traces: [],
  root: '/',
}

const { dir } = project()
let files = 0

/**
 * Each process is `{ pid, about, threads: { 0: [chunk, ...] } }`, where a chunk is a function that fills an
 * EventsBuilder. Times are from ORIGIN. Returns the file's path.
 */
function makeRecording(processes) {
  const chunks = processes.flatMap(({ pid, about, threads }, index) => {
    const place = { pid, anchorNs: ORIGIN }
    const info = { host: 'here', name: 'made', command: '', ppid: 1, node: '', root: '/', startedAt: 0 }
    const events = Object.entries(threads).flatMap(([thread, fills]) =>
      fills.map((fill, number) => {
        const builder = new EventsBuilder()
        fill(builder)
        return builder.finish({ ...place, thread: Number(thread), number })
      }),
    )
    const whole = { id: `made-${index}`, pid, ...info, queries: [], metadata: {}, plan: PLAN, ...about }
    return [aboutChunk(place, whole), ...events, endChunk(place, { reason: 'stopped' })]
  })
  const path = join(dir, `${++files}.rtrace`)
  writeFileSync(path, Buffer.concat(chunks))
  return path
}

/** A chunk of `[time, event or text]`. */
const eventsChunk = (events) => (builder) => {
  for (const [time, event] of events)
    builder.event(time, typeof event === 'string' ? event : JSON.stringify(event).slice(1, -1))
}

module.exports = { ORIGIN, eventsChunk, makeRecording }
