const fc = require('fast-check')
const t = require('tap')
const { CausalOrder } = require('../../dist/views/causal-order.js')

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
