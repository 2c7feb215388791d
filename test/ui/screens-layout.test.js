// What the screens work out before they draw, at sizes and shapes that a browser test cannot afford.
const { join } = require('node:path')
const { buildSync } = require('esbuild')
const fc = require('fast-check')
const tap = require('tap')
const { ROOT } = require('../support/run.js')

/** The page is shipped only as one bundle, so its modules are compiled here. */
function load(file) {
  const entryPoints = [join(ROOT, 'lib', 'ui', 'page', file)]
  const [{ text }] = buildSync({ entryPoints, bundle: true, platform: 'node', write: false }).outputFiles
  const module = { exports: {} }
  new Function('module', 'require', text)(module, require)
  return module.exports
}

const { EventLog, MOST_EVENTS } = load('sequence/event-log.ts')
const { MOST_COLUMNS, select } = load('sequence/filter.ts')
const { layOut, withoutHidden } = load('processes/flame-layout.ts')

const pageOf = (first, events) => ({
  first,
  total: first + events.length,
  dropped: 0,
  originNs: '0',
  events,
  actors: [],
})
const message = (type, thread, stamp, via) => {
  const peer = { pid: 1, thread: null }
  return { type, pid: 1, thread, stamp, via, channel: 'port', to: peer, from: peer, atNs: 0 }
}

tap.test('a receive is joined only to the send with its stamp, on its own host', async (t) => {
  const log = new EventLog()
  log.add(pageOf(0, [message('send', 0, 'a'), message('send', 0, 'a', 'ssh b'), message('send', 0, null)]))
  log.add(pageOf(3, [message('receive', 1, 'a'), message('receive', 1, null), message('receive', 1, 'c')]))
  t.same(
    log.rows.map(({ partner }) => partner?.number ?? null),
    [3, null, null, 0, null, null],
  )
  t.same([log.rows[0].to.name, log.rows[3].from.name], ['t1', 'main'])
})

tap.test('events, actors and columns stay within their bounds', async (t) => {
  const log = new EventLog()
  const step = 5000
  for (let first = 0; first < MOST_EVENTS + step; first += step)
    log.add(
      pageOf(
        first,
        Array.from({ length: step }, (_, at) => message('send', (first + at) >> 8, `${first + at}`)),
      ),
    )
  log.add(pageOf(log.next, [message('receive', 1000, '0')]))
  t.ok(log.rows.length <= MOST_EVENTS && log.rows.length > MOST_EVENTS / 2)
  t.same([log.rows.at(-1).number, log.rows.at(-1).partner], [MOST_EVENTS + step, undefined])
  t.equal(log.actors.size, new Set(log.rows.map(({ event }) => event.thread)).size)
  const all = select(log, { text: '', token: '', hiddenKinds: [], hiddenActors: [], level: 100 })
  t.same([all.columns.length, all.columnOf(log.rows.at(-1).to)], [MOST_COLUMNS + 1, MOST_COLUMNS])
})

tap.test('hiding a module loses no time, and every box stays within its caller', async (t) => {
  const sumOf = (calls) => calls.reduce((sum, { totalNs }) => sum + totalNs, 0)
  const call = (depth) =>
    fc
      .record({
        name: fc.constantFrom('f', 'g'),
        module: fc.constantFrom('a.js', 'b.js', 'hidden.js'),
        selfNs: fc.integer({ min: 1, max: 100 }),
        children: depth === 0 ? fc.constant([]) : fc.array(call(depth - 1), { maxLength: 3 }),
      })
      .map((made) => ({ ...made, line: 1, column: 1, totalNs: made.selfNs + sumOf(made.children) }))
  const holds = fc.property(call(4), fc.nat(), (root, pick) => {
    const shown = withoutHidden(root, (module) => module === 'hidden.js')
    const whole = layOut(shown, '')
    const zoom = whole[pick % whole.length].id
    return layOut(shown, zoom).every(
      ({ id, call, parent, left, width }) =>
        call.totalNs === call.selfNs + sumOf(call.children) &&
        (id !== zoom || width === 1) &&
        (!parent ||
          (call.module !== 'hidden.js' &&
            left >= parent.left &&
            left + width <= parent.left + parent.width + 1e-9)),
    )
  })
  t.doesNotThrow(() => fc.assert(holds, { seed: 8 }))
})
