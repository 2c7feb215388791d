// Recordings whose every figure is known, and the command that exports them.
const { writeFileSync } = require('node:fs')
const { join } = require('node:path')
const { EventsBuilder, aboutChunk, endChunk, notesChunk } = require('../../dist/recording/encode.js')
const { Flag } = require('../../dist/recording/format.js')
const { project } = require('../support/run.js')

/** Odd, and above 2^53, so that no double holds it. */
const ORIGIN = 1_800_000_000_123_456_789n
const CALL = Flag.SELF | Flag.TOTAL | Flag.COMPLETES
const PLAN = {
  root: '/app',
  overload: 'wait',
  budget: 0.02,
  paused: false,
  threads: { byDefault: true, except: [] },
  traces: [],
}

const app = project()
let files = 0
const newPath = (suffix) => join(app.dir, `${++files}${suffix}`)

/** Entries, in the order in which they ended. A span is from `start` to `end`. */
const span = (name, start, end, depth, more = {}) => ({ name, start, end, depth, flags: CALL, ...more })
const event = (time, fields) => ({ time, fields })
const tally = (name, counts) => ({ name, counts })

function chunksOf(pid, thread, entries, perChunk) {
  const taps = new Map()
  const tapOf = (name, label) => {
    const whole = { view: 'time', module: 'app.js', name, line: 1, column: 1, params: [], ...label }
    if (!taps.has(name)) taps.set(name, { id: taps.size + 1, label: whole })
    return taps.get(name)
  }
  const chunks = []
  for (let first = 0; first < entries.length; first += perChunk) {
    const builder = new EventsBuilder()
    for (const entry of entries.slice(first, first + perChunk)) {
      const { name, label, start, end, depth, flags, caller, weight = 1, cost = 0, fields, counts } = entry
      if (fields) builder.event(entry.time, JSON.stringify({ ...fields, pid, thread, trace: 1 }).slice(1, -1))
      else if (counts)
        builder.tally({
          tap: tapOf(name),
          errors: 0,
          sampledOut: 0,
          dropped: 0,
          recursive: 0,
          open: 0,
          ...counts,
        })
      else {
        const shape = { tap: tapOf(name, label), caller: caller && tapOf(caller), flags, weight }
        builder.span(shape, { endNs: end, durationNs: end - start, depth, costNs: cost })
      }
    }
    chunks.push(builder.finish({ pid, thread, number: chunks.length, anchorNs: ORIGIN }))
  }
  return chunks
}

/** One process's file. `threads` has the entries of each, from the main one. */
function recording(threads, { pid = 4242, perChunk = 3, notes = [], ...more } = {}) {
  const path = newPath('.rtrace')
  const place = { pid, anchorNs: ORIGIN }
  const about = {
    ...{ id: `id-${files}`, pid, host: 'here', name: 'app', command: 'node app.js', ppid: 1, node: '20' },
    ...{ root: '/app', startedAt: 0, queries: [], metadata: {}, plan: PLAN, ...more },
  }
  const chunks = threads.flatMap((entries, thread) => chunksOf(pid, thread, entries, perChunk))
  const last = endChunk(place, { reason: 'stopped' })
  writeFileSync(path, Buffer.concat([aboutChunk(place, about), notesChunk(place, notes), ...chunks, last]))
  return path
}

/** Gives the file, and what was said on standard error. */
async function exported(from, format, ...args) {
  const file = newPath('.out')
  const sources = [from].flat().flatMap((path) => ['--from', path])
  const result = await app.cli(['export', ...args, ...sources, '--format', format, '--out', file])
  if (result.status !== 0 || result.stdout !== '')
    throw new Error(`the export failed: ${JSON.stringify(result)}`)
  return { file, stderr: result.stderr }
}

module.exports = { CALL, Flag, ORIGIN, app, event, exported, newPath, recording, span, tally }
