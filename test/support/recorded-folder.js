// What a folder of recordings holds, as the reader sees it.
const { existsSync, readdirSync, statSync } = require('node:fs')
const { join } = require('node:path')
const { openRecording } = require('../../dist/recording/open.js')
const { Flag } = require('../../dist/recording/format.js')

const namesIn = (folder) => (existsSync(folder) ? readdirSync(folder).sort() : [])
const bytesIn = (folder) => namesIn(folder).reduce((sum, name) => sum + statSync(join(folder, name)).size, 0)

/** `calls` are the timed ones, by function, and `events(type)` those that carry their own JSON. */
function readRecorded(path) {
  const recording = openRecording([path])
  const calls = {}
  const events = []
  for (const chunk of recording.processes.flatMap(({ threads }) => [...threads.values()].flat())) {
    const batch = chunk.read()
    for (let at = 0; at < batch.length; at++) {
      const { tap, flags } = batch.shapes[batch.shape[at]]
      const isCall = tap.label.view === 'time' && flags & Flag.COMPLETES && !(flags & Flag.OPEN)
      if (isCall) calls[tap.label.name] = (calls[tap.label.name] ?? 0) + 1
    }
    events.push(...batch.events.map(({ fields }) => JSON.parse(`{${fields}}`)))
  }
  return {
    calls,
    events: (type) => events.filter((event) => event.type === type),
    processes: recording.processes,
    ends: recording.processes.map(({ end }) => end?.reason),
    warnings: recording.warnings(),
  }
}

module.exports = { bytesIn, namesIn, readRecorded }
