const { join } = require('node:path')
const t = require('tap')
const { exact, programs } = require('./views-programs.js')

const { cli, compare, dir, lines, record, report } = programs()

t.before(() => record('rec', 'app.js', '*', 'dep', '--meta', 'release=1.4'))

t.test('reports from a recording are those of the program', async (t) => {
  await compare(t, 'rec', ['count', '*', 'dep'], ['count'])
  await compare(t, 'rec', ['time', '--per-thread', '*', 'dep'])
  await compare(t, 'rec', ['latency', 'src/work.js'])
  await compare(t, 'rec', ['latency', 'work.js', '--recursive'])
  await compare(t, 'rec', ['count', 'dep', '*:p*/2', 'src/*:load'])
  await compare(t, 'rec', ['latency', '[marks]'])
})

t.test('guards on time, errors and threads need no arguments', async (t) => {
  await compare(t, 'rec', ['time', 'work.js when $error'])
  await compare(t, 'rec', ['latency', 'work.js:fib(n) when $duration >= 0 && $thread == 1'])
  await compare(t, 'rec', ['count', 'work.js:fib when $thread == 1'])
  await compare(t, 'rec', ['values', 'work.js:fib', '--by', '$thread'])
  await compare(t, 'rec', ['latency', 'work.js:spin', 'work.js:middle', '--within', 'work.js:middle'])
})

t.test('calls are replayed without their arguments, which is said once', async (t) => {
  const queries = ['work.js:fib', 'work.js:price -> return', 'work.js:refuse when $error']
  const live = await lines(['calls', ...queries, '--', 'node', 'app.js'])
  const bare = live.map(({ args, value, error, ...rest }) => rest)
  t.strictSame(exact(await lines(['calls', ...queries, '--from', 'rec'])), exact(bare))

  const { stdout, stderr } = await cli(['calls', '--from', 'rec'])
  t.equal(stderr.split('"record --args" keeps them').length, 2)
  const { total } = await report(['count', '--from', 'rec'])
  t.equal(stdout.match(/→/g).length, total, 'no query shows every call, without a limit')
  t.equal(stdout.match(/←/g).length, total, 'and its end')

  const limited = await cli(['calls', '--from', 'rec', '--limit', '3'])
  t.equal(limited.stdout.trimEnd().split('\n').length, 3)
  t.match(limited.stderr, /reached its limit of 3 events/)
})

t.test('messages and marks are paired and picked as they are live', async (t) => {
  await compare(t, 'rec', ['messages'])
  await compare(t, 'rec', ['messages', '--level', '50'])
  await compare(t, 'rec', ['messages', 'receive(from, _) when from.thread == 0', 'spawn'])
})

t.test('functions lists those that were called', async (t) => {
  const [live, replayed] = await Promise.all([
    report(['functions', 'work.js', '--', 'node', 'app.js']),
    report(['functions', 'work.js', '--from', 'rec']),
  ])
  const called = live.functions.filter(({ name }) => name !== 'never')
  t.strictSame(replayed.functions, called)
})

t.test('a query that matches nothing gets suggestions', async (t) => {
  const { status, stderr } = await cli(['time', 'work.js:prise', '--from', 'rec'])
  t.equal(status, 0)
  t.match(stderr, /no function matches "work.js:prise"\n {2}did you mean src\/work.js:price\?/)
})

t.test('gc has the requests and their allocations', async (t) => {
  await record('web', 'server.js')
  const [live, replayed] = await Promise.all([
    report(['gc', '--', 'node', 'server.js']),
    report(['gc', '--from', 'web']),
  ])
  const requests = ({ groups }) =>
    groups
      .filter(({ keyKind }) => keyKind === 'string')
      .map((group) => [group.key, group.messages, group.bytes.count])
  t.strictSame(requests(replayed), requests(live))
  t.match(replayed.groups[0], { key: 'GET /big', messages: 2 })
  t.ok(replayed.groups[0].totalBytes >= 2 * 200 * 10_000 * 4)
  t.ok(replayed.passes > 0)
  t.equal(
    replayed.groups.reduce((sum, { totalPasses }) => sum + totalPasses, 0),
    replayed.passes,
  )
  t.match(await report(['top', '--from', 'web']), { processes: [{ gcPasses: replayed.passes }] })
})

t.test('top and profile add up to what time says', async (t) => {
  const [time, top, profile, text] = await Promise.all([
    report(['time', '--per-thread', '--from', 'rec']),
    report(['top', '--from', 'rec']),
    report(['profile', '--min-share', '0', '--from', 'rec']),
    cli(['top', '--from', 'rec']),
  ])
  const [process] = top.processes
  t.match(process, { calls: time.total, sent: 7, received: 7, end: { reason: 'exit', status: 0 } })
  const selfNs = time.threads.reduce((sum, thread) => sum + thread.selfNs, 0)
  t.equal(process.tracedNs, selfNs)
  t.ok(Math.abs(profile.busyNs - selfNs) <= time.called, 'to within rounding')
  const callee = (call, name) => call.children.find((child) => child.name === name)
  const main = profile.tree.find(({ name }) => name === 'main')
  t.ok(['outer', 'middle', 'leaf', 'spin'].reduce(callee, main).selfNs > 0)
  t.match(text.stdout, /app\.js on .*, exited with 0 after .*, release=1\.4\n/)
})

t.test('a death shows the calls that were open', async (t) => {
  await cli(['record', '--out', 'dead', '--', 'node', 'dies.js'])
  const count = await report(['count', '--from', 'dead'])
  t.equal(count.total, 6)
  t.match(count.warnings.join('\n'), /died while it was being recorded/)
  t.match(
    count.warnings.join('\n'),
    /running: dies.js:inner in dies.js:inner in dies.js:outer\n.*suspended: dies.js:wait \(2\)/,
  )
  const [{ frames, suspended }] = (await report(['stack', '--from', 'dead'])).processes[0].threads
  t.strictSame(
    frames.map(({ name }) => name),
    ['inner', 'inner', 'outer'],
  )
  t.strictSame(
    suspended.map(({ name, calls }) => [name, calls]),
    [['wait', 2]],
  )
})

t.test('a worker that had ended is not shown as running at a death', async (t) => {
  await cli(['record', '*:stuck', '--out', 'outlived', '--', 'node', 'outlives.js'])
  const [{ threads }] = (await report(['stack', '--from', 'outlived'])).processes
  t.strictSame(
    threads.filter(({ thread }) => thread > 0).map(({ state, frames }) => `${state} ${frames[0].name}`),
    ['ended stuck', 'ended stuck', 'running stuck'],
  )
  const { warnings } = await report(['count', '--from', 'outlived'])
  t.strictSame(warnings.join('\n').match(/thread \d+, running/g), ['thread 3, running'])
})

t.test('a plan of several views is refused, since one reading folds for only one', async (t) => {
  const { recordedTarget } = require('../../dist/cli/from.js')
  const { parseQuery } = require('../../dist/query/parse.js')
  const read = (...views) =>
    recordedTarget(
      { from: [join(dir, 'rec')] },
      { traces: views.map((view, at) => ({ id: at + 1, view, query: parseQuery('work.js') })) },
    )
  for (const other of ['time', 'latency', 'gc', 'calls'])
    t.throws(() => read('count', other), /one view at a time/, other)
  t.ok(read('count', 'count').peek()[0].rows.length > 0)
})

t.test('what a recording cannot answer is a usage error that says why', async (t) => {
  const cases = [
    [['count', 'work.js:fib(n) when n > 1'], /holds none\n.*"record --args" keeps them/],
    [['count', 'work.js:fib(1)'], /record --args/],
    [['values', 'work.js:price', '--by', '$error.code'], /record --args/],
    [['count', 'work.js when $this.a'], /\$this, which no recording holds/],
    [['count', 'work.js:fib within work.js:load(0)'], /goes by the outer function alone/],
    [['calls', 'work.js:fib -> token'], /has the action token/],
    [['messages', 'send(_, job) when job.n > 1'], /"record --contents" keeps them/],
    [['time', '[marks]'], /only as events/],
    [['gc', '--by', 'request.url'], /recorded for requests and messages, without --by/],
    [['time', '--overload', 'drop'], /--overload cannot apply to a recording/],
    [['calls', '--depth', '1'], /--depth cannot apply/],
    [['profile', '--interval', '1ms'], /--interval cannot apply/],
    [['profile', '--format', 'folded', '--duration', '1s'], /--duration cannot apply/],
    [['count', '--from', 'absent'], /cannot read absent: no such file/],
    [['count', '--from', 'app.js'], /app.js is not a ringtrace recording/],
    [['top', '--sort', 'heap'], /--sort heap cannot apply/],
    [['stack', '-e', '0'], /give one kind of target/],
  ]
  for (const [args, stderr] of cases)
    t.match(await cli([...args, '--from', 'rec']), { status: 2, stderr }, args.join(' '))
})
