// Reads exports with code that shares nothing with their writers.
const { spawnSync } = require('node:child_process')
const { readFileSync } = require('node:fs')
const { gunzipSync } = require('node:zlib')
const Ajv = require('ajv')
const { Profile } = require('pprof-format')
const protobuf = require('protobufjs')

const hasAnnotate = !spawnSync('callgrind_annotate', ['--version']).error
/** Options for a test that needs it. Under CI, such a test runs regardless, and fails. */
const needsAnnotate = {
  skip: !hasAnnotate && process.env.CI !== 'true' && 'needs callgrind_annotate, from valgrind',
}

const { root } = protobuf.parse(`
  syntax = "proto2";
  message Trace { repeated Packet packet = 1; }
  message Packet {
    optional uint64 timestamp = 8; optional uint32 sequence = 10; optional Event event = 11;
    optional Interned interned = 12; optional uint32 flags = 13; optional Track track = 60;
  }
  message Track {
    optional uint64 uuid = 1; optional string name = 2; optional Process process = 3;
    optional Thread thread = 4; optional uint64 parent = 5;
  }
  message Process { optional int32 pid = 1; optional string name = 6; }
  message Thread { optional int32 pid = 1; optional int32 tid = 2; optional string name = 5; }
  message Interned { repeated Entry categories = 1; repeated Entry names = 2; repeated Entry locations = 4; }
  message Entry { optional uint64 id = 1; optional string text = 2; optional uint32 line = 4; }
  message Event {
    repeated uint64 categories = 3; repeated Annotation annotations = 4; optional int32 type = 9;
    optional uint64 name = 10; optional uint64 track = 11; optional uint64 location = 34;
    repeated fixed64 flowsOut = 47; repeated fixed64 flowsIn = 48;
  }
  message Annotation {
    optional bool flag = 2; optional int64 whole = 4; optional double real = 5; optional string text = 6;
    optional string name = 10; repeated Annotation entries = 11; repeated Annotation items = 12;
  }

  message Pprof {
    repeated ValueType types = 1; repeated Sample samples = 2; repeated Location locations = 4;
    repeated Function functions = 5; repeated string strings = 6; optional int64 timeNanos = 9;
  }
  message ValueType { optional int64 type = 1; optional int64 unit = 2; }
  message Sample { repeated uint64 locations = 1; repeated int64 values = 2; }
  message Location { optional uint64 id = 1; repeated Line lines = 4; }
  message Line { optional uint64 function = 1; }
  message Function { optional uint64 id = 1; optional int64 name = 2; }
`)

function decode(name, bytes) {
  const type = root.lookupType(name)
  return type.toObject(type.decode(bytes), { longs: String })
}

const entriesOf = (list = []) => Object.fromEntries(list.map((one) => [one.name, annotated(one)]))

function annotated({ flag, whole, real, text, entries, items }) {
  return flag ?? real ?? text ?? items?.map(annotated) ?? (entries ? entriesOf(entries) : Number(whole))
}

/** As Perfetto does: it sorts by time, and an end closes the latest slice of its track. */
function readPerfetto(file) {
  const tracks = new Map()
  const events = []
  let interned
  for (const packet of decode('Trace', readFileSync(file)).packet) {
    if (packet.flags & 1) interned = { categories: {}, names: {}, locations: {} }
    for (const [table, entries] of Object.entries(packet.interned ?? {}))
      for (const entry of entries) interned[table][entry.id] = entry
    if (packet.track) tracks.set(packet.track.uuid, { ...packet.track, stack: [] })
    if (!packet.event) continue
    const { type, track, name, categories, location, annotations, flowsOut = [], flowsIn = [] } = packet.event
    const event = { type, track: tracks.get(track), start: BigInt(packet.timestamp), flowsOut, flowsIn }
    events.push(event)
    if (type === 2) continue
    event.name = interned.names[name].text
    event.category = interned.categories[categories[0]].text
    event.location = interned.locations[location]
    event.args = entriesOf(annotations)
  }
  events.sort((a, b) => Number(a.start - b.start))
  for (const event of events) {
    const { stack } = event.track
    event.parent = stack.at(-1)
    if (event.type === 1) stack.push(event)
    if (event.type === 2) stack.pop().end = event.start
  }
  const ofType = (wanted) => events.filter(({ type }) => type === wanted)
  return { tracks: [...tracks.values()], slices: ofType(1), instants: ofType(3) }
}

/** Each of these gives [{ path: names, outermost first, ns }]. */
function readPprof(file) {
  const profile = Profile.decode(gunzipSync(readFileSync(file)))
  const byId = (list, wanted) => list.find(({ id }) => id === wanted)
  const nameAt = (id) =>
    profile.stringTable.strings[byId(profile.function, byId(profile.location, id).line[0].functionId).name]
  return profile.sample.map(({ locationId, value }) => ({
    path: locationId.map(nameAt).reverse(),
    count: Number(value[0] ?? 0),
    ns: Number(value[1] ?? 0),
  }))
}

/** pprof-format wrote the file, so a second decoder checks its wire format. */
function readPprofWire(file) {
  const { types, samples, locations, functions, strings, timeNanos } = decode(
    'Pprof',
    gunzipSync(readFileSync(file)),
  )
  const byId = (list, wanted) => list.find(({ id }) => id === wanted)
  const nameAt = (id) => strings[byId(functions, byId(locations, id).lines[0].function).name]
  return {
    timeNanos,
    types: types.map(({ type, unit }) => `${strings[type]}/${strings[unit]}`),
    stacks: samples.map(({ locations, values }) => ({
      path: locations.map(nameAt).reverse(),
      count: Number(values[0]),
      ns: Number(values[1]),
    })),
  }
}

const ajv = new Ajv({ strict: false })
const isSpeedscope = ajv.compile(require('speedscope/dist/release/file-format-schema.json'))

function readSpeedscope(file) {
  const json = JSON.parse(readFileSync(file, 'utf8'))
  if (!isSpeedscope(json)) throw new Error(ajv.errorsText(isSpeedscope.errors))
  return json.profiles.flatMap(({ name, samples, weights }) =>
    samples.map((sample, index) => ({
      thread: name,
      path: sample.map((frame) => json.shared.frames[frame].name),
      ns: weights[index],
    })),
  )
}

/** By flamegraph.pl's pattern. A frame's place is left out, and so is a thread's frame. */
function readFolded(file) {
  const lines = readFileSync(file, 'utf8').split('\n').slice(0, -1)
  return lines.map((line) => {
    const [, stack, ns] = /^(.*)\s+?(\d+(?:\.\d*)?)$/.exec(line)
    const frames = stack.split(';').filter((frame) => !/^\[.*\]$/.test(frame))
    return { path: frames.map((frame) => frame.replace(/ \([^(]*:\d+\)$/, '')), ns: Number(ns) }
  })
}

/** What callgrind_annotate prints: the total, each function's cost, and the calls of each edge. */
function annotate(file, ...flags) {
  const args = ['--auto=no', '--threshold=100', '--show-percs=no', '--tree=calling', ...flags, file]
  const { stdout, stderr, status } = spawnSync('callgrind_annotate', args, { encoding: 'utf8' })
  if (status !== 0 || stderr !== '') throw new Error(`callgrind_annotate objects: ${stderr}`)
  const number = (text) => Number(text.replaceAll(',', ''))
  const nameOf = (text) => text.slice(text.indexOf(':') + 1).replace(/:\d+$/, '')
  const read = { total: number(/^\s*([\d,]+)\s+PROGRAM TOTALS/m.exec(stdout)[1]), costs: {}, calls: {} }
  let caller
  for (const line of stdout.split('\n')) {
    const own = /^\s*([\d,]+)\s+\*\s+(.*)$/.exec(line)
    const edge = /^\s*[\d,]+\s+>\s+(.*) \(([\d,]+)x\)(?: \[\])?$/.exec(line)
    if (own) caller = nameOf(own[2])
    if (own && number(own[1]) > 0) read.costs[caller] = (read.costs[caller] ?? 0) + number(own[1])
    if (edge) read.calls[`${caller} > ${nameOf(edge[1])}`] = number(edge[2])
  }
  return read
}

/** Adds up one figure of stacks by their innermost function. */
function byFunction(stacks, figure = 'ns') {
  const sums = {}
  for (const stack of stacks.filter((stack) => stack[figure] > 0))
    sums[stack.path.at(-1)] = (sums[stack.path.at(-1)] ?? 0) + stack[figure]
  return sums
}

module.exports = {
  annotate,
  byFunction,
  needsAnnotate,
  readFolded,
  readPerfetto,
  readPprof,
  readPprofWire,
  readSpeedscope,
}
