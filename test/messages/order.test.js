const fc = require('fast-check')
const t = require('tap')
const { CausalOrder } = require('../../dist/views/causal-order.js')
const { MOST_PLAIN_BYTES, PlainMessages } = require('../../dist/views/plain-messages.js')

const EPOCH = 1_800_000_000_000_000_000n

function ordered(events) {
  const lines = []
  const order = new CausalOrder((_, line) => lines.push(line))
  for (const { at, via, ...event } of events) {
    const line = `${JSON.stringify(event).slice(0, -1)},"timeNs":${EPOCH + BigInt(at)}}`
    order.take(JSON.parse(line), line, via)
  }
  order.flush()
  return lines.map((line) => ({ ...JSON.parse(line), at: Number(BigInt(/(\d+)\}$/.exec(line)[1]) - EPOCH) }))
}

t.test(
  'however events arrive and clocks disagree, a receive follows its send, and times stay exact',
  async (t) => {
    const times = fc.array(fc.tuple(fc.nat(500), fc.option(fc.nat(500)), fc.nat(), fc.nat()), {
      maxLength: 20,
    })
    const holds = (messages) => {
      const arrivals = messages.flatMap(([received, sent, first, second], id) => [
        [first, { type: 'receive', from: {}, stamp: `${id}`, at: received }],
        ...(sent === null ? [] : [[second, { type: 'send', stamp: `${id}`, at: sent }]]),
      ])
      const events = ordered(arrivals.sort(([a], [b]) => a - b).map(([, event]) => event))
      const placeOf = (type, id) =>
        events.findIndex((event) => event.type === type && event.stamp === `${id}`)
      return (
        events.length === arrivals.length &&
        messages.every(([received, sent], id) => {
          const { at, paired, queueNs } = events[placeOf('receive', id)]
          const wait = sent === null ? undefined : Math.max(0, received - sent)
          return (
            at === received &&
            paired === (sent !== null) &&
            queueNs === wait &&
            placeOf('send', id) < placeOf('receive', id)
          )
        })
      )
    }
    t.equal(fc.check(fc.property(times, holds), { seed: 6 }).counterexample, null)
  },
)

t.test('a stamp from another host is not paired', async (t) => {
  const events = ordered([
    { type: 'send', stamp: '1', at: 0, via: 'a' },
    { type: 'receive', stamp: '1', at: 1, via: 'b' },
  ])
  t.equal(events[1].paired, false)
})

t.test('lines come out the same whether they are parsed or read as plain messages', async (t) => {
  const lineOf = ({ type, peer, name, series, number, extra, thread, at }) => {
    const fields = JSON.stringify({
      type,
      [type === 'send' ? 'to' : 'from']: { pid: 7, thread: peer },
      channel: name === undefined ? 'port' : 'broadcast',
      name,
      stamp: number === 0 ? null : `${series}${number}`,
      ...extra,
      pid: 7,
      thread,
      trace: 1,
    })
    return `${fields.slice(0, -1)},"timeNs":${EPOCH + BigInt(at)}}`
  }
  const mostly = (usual, ...rare) => fc.constantFrom(...Array(3 * rare.length).fill(usual), ...rare)
  const event = fc.record({
    type: fc.constantFrom('send', 'receive'),
    peer: mostly(1, 10, null),
    name: mostly(undefined, 'a.1', 'é\u202e"', 'n'.repeat(200)),
    series: mostly('7.1a.', '7.1b.', '7.out.'),
    number: mostly(1, 0, 10, 2 ** 40),
    extra: mostly({}, { token: 'a.1' }, { contents: { stamp: '7.1a.1', pid: 7 } }),
    thread: mostly(1, 10),
    at: fc.oneof(fc.nat(20), fc.integer({ min: -3e9, max: 3e10 })),
  })
  let plainLines = 0
  const outputOf = (lines, plain) => {
    const bytes = Buffer.alloc(MOST_PLAIN_BYTES)
    let output = ''
    const order = new CausalOrder(
      (_, line) => (output += `${line}\n`),
      undefined,
      (message) => {
        plainLines++
        output += bytes.toString('latin1', 0, message.writeTo(bytes, 0))
      },
    )
    for (const line of lines) {
      const message = plain?.read(Buffer.from(`\n${line}\n`), 1, 1 + Buffer.byteLength(line))
      if (message) order.takePlain(message)
      else order.take(JSON.parse(line), line)
    }
    order.flush()
    return output
  }
  const agree = (lines) => outputOf(lines, new PlainMessages()) === outputOf(lines)
  const streams = fc.array(event.map(lineOf), { maxLength: 40, size: 'max' })
  t.equal(fc.check(fc.property(streams, agree), { seed: 6, numRuns: 300 }).counterexample, null)
  t.ok(plainLines > 1000, 'many were plain')
})
