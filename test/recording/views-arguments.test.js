const t = require('tap')
const { programs } = require('./views-programs.js')

const { compare, record, report } = programs()

t.before(() => record('rec', 'app.js', '--args', '--contents'))

t.test('guards and --by read recorded values as they read live ones', async (t) => {
  await compare(t, 'rec', ['count', "work.js:price({ sku: 'X1' }, qty) when qty > 3", 'work.js:fib(2)'])
  await compare(t, 'rec', [
    'time',
    'work.js:fib(n) when n % 2 == 1',
    'work.js:load(d) when $return > 2',
    'work.js:pairs',
  ])
  await compare(t, 'rec', ['latency', 'work.js:fib(n) when n != 7'])
  await compare(t, 'rec', ['latency', 'work.js:fib', '--by', 'n % 3'])
  await compare(t, 'rec', ['latency', 'work.js:price', '--by', '$error?.code'])
  await compare(t, 'rec', ['values', 'work.js:price', '--by', '$return.cents'])
  await compare(t, 'rec', ['values', 'work.js:price(item, _) when item.tags.size == 1', '--by', 'item'])
  await compare(t, 'rec', ['values', 'work.js:login', '--by', 'password'])
})

t.test('calls and messages show recorded values', async (t) => {
  await compare(t, 'rec', ['calls', 'work.js -> exception'])
  await compare(t, 'rec', [
    'calls',
    'work.js:fib(n) when n > 2 -> message(n * 2)',
    'work.js:price(_, qty) when $return.cents > 2000',
    'work.js:load(1) -> return',
  ])
  await compare(t, 'rec', ['calls', 'work.js:spin', 'work.js:middle', '--within', 'work.js:middle'])
  await compare(t, 'rec', ['messages', 'send(_, job) when job.n > 2', 'app.js:onJob', '--contents'])
  await compare(t, 'rec', ['messages', 'send', 'receive'])
})

t.test('a guard on what was cut or redacted skips the call, and says so', async (t) => {
  for (const guard of ["password != 'a'", "note != 'a'", 'note.length > 0']) {
    const query = `work.js:login(user, password, note) when ${guard}`
    t.match(
      await report(['count', query, '--from', 'rec']),
      { total: 0, warnings: [/cut or redacted/] },
      guard,
    )
  }
})
