const fs = require('node:fs')
const { join } = require('node:path')
const fc = require('fast-check')
const t = require('tap')
const { createCollector, readRecording } = require('ringtrace/recording')
const { recordShop } = require('../support/recorded-shop.js')
const { project } = require('../support/run.js')

const { dir } = project()
const mark = (label, timeNs, pid = 1, thread = 0) => ({ type: 'mark', label, pid, thread, trace: 0, timeNs })
const eventsOf = (rows) => [...rows].map(({ event }) => event)
const labels = (rows) => eventsOf(rows).map(({ label }) => label)
const modeOf = (path) => fs.statSync(path).mode & 0o777

function holding(...events) {
  const collector = createCollector()
  for (const event of events) collector.add(event)
  return collector
}

const recorded = recordShop('--meta', 'build=42')

t.test('a load of a save gives the same events, times and metadata', async (t) => {
  const { folder } = await recorded
  const [first, second] = [createCollector(), createCollector()]
  let told = 0
  first.subscribe(({ rows }) => {
    told += rows.length
  })
  t.same(first.load(folder), { events: first.size, warnings: [] })
  t.equal(told, first.size)
  t.same(eventsOf(first.rows()), eventsOf(readRecording(folder)))
  first.save(join(dir, 'copy.rtrace'))
  t.same(second.load(join(dir, 'copy.rtrace')), { events: first.size, warnings: [] })
  const lasting = ({ event, exactTimeNs, process }) => [event, exactTimeNs, process.command, process.metadata]
  t.same([...second.rows()].map(lasting), [...first.rows()].map(lasting))
})

t.test('a saved receive stays paired though its send was filtered out', async (t) => {
  const collector = createCollector({ filter: ({ type }) => type === 'receive' })
  t.equal(collector.load((await recorded).folder).events, 4)
  collector.save(join(dir, 'receives.rtrace'))
  t.same(eventsOf(readRecording(join(dir, 'receives.rtrace'))), eventsOf(collector.rows()))
})

t.test('the calls and messages views open a save', async (t) => {
  const { app, folder } = await recorded
  const collector = createCollector()
  const typesIn = async (...args) => {
    const { stdout, stderr, status } = await app.cli([...args, '--json', '--limit', '1000'])
    t.equal(status, 0, stderr)
    return stdout
      .split('\n')
      .filter(Boolean)
      .map((line) => JSON.parse(line).type)
  }
  collector.load(folder)
  collector.save(join(app.dir, 'all.rtrace'))
  const calls = eventsOf(readRecording(folder, { kinds: ['calls'] }))
  const messages = eventsOf(readRecording(folder, { kinds: ['messages', 'marks'] }))
  // Without their processes, as from a trace session.
  holding(...calls, ...messages).save(join(app.dir, 'live.rtrace'))
  for (const file of ['all.rtrace', 'live.rtrace']) {
    t.same(
      await typesIn('calls', 'work.js:* -> exception', '--from', file),
      calls.map(({ type }) => type),
    )
    t.same(
      await typesIn('messages', '--from', file),
      messages.map(({ type }) => type),
    )
  }
})

t.test('any table comes back in its order, even where times are equal', async (t) => {
  const time = fc.nat(3).map((step) => 1.8e18 + step * 1024)
  const event = fc
    .tuple(fc.string({ unit: 'binary' }), time, fc.nat(2), fc.nat(2))
    .map((args) => mark(...args))
  const path = join(dir, 'any.rtrace')
  const holds = fc.property(fc.array(event, { maxLength: 40 }), (events) => {
    const collector = holding(...events)
    collector.save(path, { overwrite: true })
    return JSON.stringify(eventsOf(readRecording(path))) === JSON.stringify(eventsOf(collector.rows()))
  })
  t.doesNotThrow(() => fc.assert(holds, { seed: 1, numRuns: 100 }))
})

t.test('a save is private, and touches an existing file only when told to', async (t) => {
  const path = join(dir, 'log.rtrace')
  const collector = holding(mark('b', 20))
  collector.save(path, { append: true, clear: true })
  t.same([modeOf(path), collector.size], [0o600, 0])
  collector.add(mark('a', 10))
  t.throws(() => collector.save(path, { clear: true }), /exists; give save the option append or overwrite/)
  collector.save(path, { append: true })
  t.same(labels(readRecording(path)), ['a', 'b'])
  fs.chmodSync(path, 0o644)
  collector.save(path, { overwrite: true })
  t.same([labels(readRecording(path)), modeOf(path)], [['a'], 0o600])
})

t.test('a save that fails leaves the folder and the table as they were', async (t) => {
  const folder = project({ 'old.txt': 'old' }).dir
  const collector = holding(mark('a', 1))
  const format = {
    *write() {
      yield 'half'
      throw new Error('mine')
    },
  }
  const save = (name, options) => () => collector.save(join(folder, name), { clear: true, ...options })
  t.throws(save('new.txt', { format }), /mine/)
  t.throws(save('old.txt', { format, append: true }), /mine/)
  t.throws(save('old.txt', { format, overwrite: true }), /mine/)
  t.throws(save('old.txt', { append: true }), /not a ringtrace recording/)
  t.throws(save('new.txt', { format: { write: () => [7] } }), /format.write to give strings or bytes/)
  t.throws(save('node_modules', { overwrite: true }), /not a file/)
  t.throws(save('none/new.rtrace'), /cannot write .*no such file/)
  t.same(fs.readdirSync(folder).sort(), ['node_modules', 'old.txt'])
  t.same([fs.readFileSync(join(folder, 'old.txt'), 'utf8'), collector.size], ['old', 1])
})

t.test('a format of its own is written, appended to and read', async (t) => {
  const format = {
    *write(rows, { isEmpty }) {
      if (isEmpty) yield Buffer.from('label,time\n')
      for (const { event } of rows) yield `${event.label},${event.timeNs}\n`
    },
    read: (path) =>
      [...fs.readFileSync(path, 'utf8').matchAll(/(.*),(\d+)/g)].map(([, label, time]) =>
        mark(label, Number(time)),
      ),
  }
  const path = join(dir, 'marks.csv')
  holding(mark('c', 30), mark('b', 20)).save(path, { format })
  holding(mark('a', 10)).save(path, { format, append: true })
  t.same([fs.readFileSync(path, 'utf8'), modeOf(path)], ['label,time\nb,20\nc,30\na,10\n', 0o600])
  const collector = createCollector()
  t.same(collector.load(path, { format, toNs: 30n }), { events: 2, warnings: [] })
  t.same(labels(collector.rows()), ['a', 'b'])
  t.throws(
    () => collector.load(path, { format: { read: () => [mark(7, 1)] } }),
    /event 1 of .*marks.csv .* label/,
  )
})
