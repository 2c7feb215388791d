const assert = require('node:assert/strict')
const fc = require('fast-check')
const t = require('tap')
const { decodeEvents, KnownTaps } = require('../../dist/recording/decode.js')
const { EventsBuilder } = require('../../dist/recording/encode.js')
const { Flag } = require('../../dist/recording/format.js')
const { HEADER_BYTES, entriesOf } = require('../support/recorded.js')

/** Every length of LEB128 is as likely as any other, and so are its edges. */
const uint = (bits) =>
  fc
    .tuple(
      fc.integer({ min: 0, max: bits }),
      fc.oneof(fc.double({ min: 0, max: 1, noNaN: true }), fc.constant(1)),
    )
    .chain(([width, share]) => fc.constantFrom(0, 1).map((less) => Math.floor(share * 2 ** width) - less))
    .map((number) => Math.min(Math.max(number, 0), 2 ** bits - 1))
const int = (bits) =>
  fc.tuple(uint(bits), fc.boolean()).map(([size, isBelow]) => (isBelow ? -size - 1 : size))
const text = fc
  .array(fc.oneof(fc.constantFrom('"type":"call",', 'é', 'è', '😀', '😁'), fc.string({ unit: 'grapheme' })))
  .map((pieces) => pieces.join(''))

const tap = fc
  .oneof(fc.integer({ min: 1, max: 4 }), fc.integer({ min: 1, max: 262_143 }))
  .map((id) => ({ id, label: { view: 'time', module: 'ü.js', name: `f${id}\n`, line: id, column: 0 } }))
const shape = fc.record({
  tap,
  caller: fc.option(tap, { nil: undefined }),
  flags: fc.oneof(fc.constant(11), fc.integer({ min: 0, max: 1023 })),
  weight: fc.oneof(fc.constant(1), uint(32)),
})
const spanOf = (bits) =>
  fc.record({
    endNs: int(bits),
    durationNs: uint(bits),
    depth: uint(16),
    costNs: int(bits),
    gcNs: uint(bits),
  })
const counts = { errors: int(52), sampledOut: int(52), dropped: int(52), recursive: int(52), open: int(52) }
const entry = fc.oneof(
  { weight: 6, arbitrary: fc.record({ shape, span: fc.oneof(spanOf(29), spanOf(50)) }) },
  fc.record({ shape, value: fc.double({ noNaN: true, noDefaultInfinity: true }) }),
  fc.record({ timeNs: int(50), fields: text }),
  fc.record({ tally: fc.record({ tap, ...counts }) }),
)

function build(entries) {
  const builder = new EventsBuilder()
  const expected = { spans: [], values: [], events: [], tallies: [] }
  for (const { shape, span, value, timeNs, fields, tally } of entries) {
    const { tap: { label } = {}, caller, flags, weight } = shape ?? {}
    if (span) {
      builder.span(shape, span)
      const gcNs = flags & Flag.GC ? span.gcNs : 0
      expected.spans.push({ label, caller: caller?.label, flags: flags & ~Flag.VALUE, weight, ...span, gcNs })
    } else if (shape) {
      builder.value(shape, value)
      expected.values.push({ label, flags: flags | Flag.VALUE, weight, value })
    } else if (tally) {
      builder.tally(tally)
      const { tap, ...rest } = tally
      expected.tallies.push({ label: tap.label, ...rest })
    } else {
      builder.event(timeNs, fields)
      expected.events.push({ timeNs, fields })
    }
  }
  const payload = builder.finish({ pid: 1, thread: 0, number: 0, anchorNs: 0n }).subarray(HEADER_BYTES)
  const read = () => decodeEvents(payload, 0, new KnownTaps())
  return { expected, found: entriesOf([{ anchorNs: 0, read }]) }
}

t.test('any entries read back as they were written', async (t) => {
  let spans = 0
  const holds = fc.property(fc.array(entry, { maxLength: 60, size: 'max' }), (entries) => {
    const { expected, found } = build(entries)
    assert.deepEqual(found, expected)
    spans += found.spans.length
  })
  fc.assert(holds, { seed: 1, numRuns: 200 })
  t.ok(spans > 1000)
})

const TAP = { id: 1, label: { view: 'time', module: 'a.js', name: 'f', line: 1, column: 0 } }
const SPAN = { endNs: 0, durationNs: 5, depth: 1, costNs: 0 }

t.test('shapes whose tags take two and three bytes read back', async (t) => {
  const entries = Array.from({ length: 17_000 }, (_, weight) => ({
    shape: { tap: TAP, flags: 11, weight },
    span: SPAN,
  }))
  const { found } = build(entries)
  t.equal(found.spans.filter(({ weight }, at) => weight === at).length, entries.length)
})

t.test('the writer refuses what the format cannot hold', async (t) => {
  const shape = { tap: TAP, flags: 11, weight: 1 }
  for (const wrong of [{ durationNs: -1 }, { endNs: 2 ** 52 }, { depth: 65_536 }, { costNs: Number.NaN }]) {
    t.throws(() => new EventsBuilder().span(shape, { ...SPAN, ...wrong }), RangeError)
  }
  t.throws(() => new EventsBuilder().value(shape, Number.POSITIVE_INFINITY), RangeError)
  for (const id of [0, 262_144]) t.throws(() => new EventsBuilder().tap({ ...TAP, id }), RangeError)
})
