const {
  appendFileSync,
  chmodSync,
  existsSync,
  linkSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} = require('node:fs')
const { join } = require('node:path')
const t = require('tap')
const { CLI, project } = require('../support/run.js')
const { annotate, byFunction, needsAnnotate, readPerfetto, readPprof } = require('./readers.js')
const { ORIGIN, app, exported, newPath, recording, span } = require('./recordings.js')

const small = recording([[span('f', 0, 5, 1)]])
const run = (...args) => app.cli(['export', '--from', small, ...args])

t.test('without --out it writes to standard output', async (t) => {
  t.has(await run('--format', 'folded'), { status: 0, stdout: 'f (app.js:1) 5\n', stderr: '' })
  const { stdout } = await run('--format', 'jsonl')
  t.same(stdout.match(/(?<="timeNs":)\d+/g), [String(ORIGIN), String(ORIGIN + 5n)])
})

t.test('profile writes a recording as export does', async (t) => {
  t.has(await app.cli(['profile', '--from', small, '--format', 'folded']), {
    status: 0,
    stdout: 'f (app.js:1) 5\n',
  })
})

t.test("the file's name gives the format, and the file is its owner's alone", async (t) => {
  const [old, fresh] = [newPath('.folded'), newPath('.pb.gz')]
  writeFileSync(old, 'longer than the export is\n'.repeat(9))
  chmodSync(old, 0o666)
  await Promise.all([run('--out', old), run('--out', fresh)])
  t.equal(readFileSync(old, 'utf8'), 'f (app.js:1) 5\n')
  t.same(byFunction(readPprof(fresh)), { f: 5 })
  t.same([statSync(old).mode & 0o777, statSync(fresh).mode & 0o777], [0o600, 0o600])
})

t.test('what cannot work is refused, and no file is made or changed', async (t) => {
  const before = readFileSync(small)
  const [hard, soft, unmade] = [newPath('.folded'), newPath('.folded'), newPath('.folded')]
  linkSync(small, hard)
  symlinkSync(small, soft)
  const cases = [
    [[], /give --format/],
    [['--out', 'x.json'], /does not say which format/],
    [['--format', 'svg'], /Allowed choices/],
    [['--format', 'folded', '--out', small], /would overwrite/],
    [['--out', hard], /would overwrite/],
    [['--out', soft], /would overwrite/],
    [['--format', 'folded', '--out', 'other.rtrace'], /a name for a recording/],
    [['--out', 'no/folder.folded'], /no such file/],
    [['--from', 'absent', '--out', unmade], /cannot read absent/],
    [['*:f when $duration > 1ms', '--out', unmade], /picks whole functions/],
    [['--out', unmade, '--', 'node'], /launches nothing/],
  ]
  for (const [args, stderr] of cases)
    t.match(await run(...args), { status: 2, stdout: /^$/, stderr }, args.join(' '))
  t.same([readFileSync(small), existsSync(unmade)], [before, false])
  t.match(await app.cli(['profile', '--format', 'folded', '--json', '-e', '1']), {
    status: 2,
    stderr: /cannot be used with/,
  })
})

t.test('binary is not written to a terminal', async (t) => {
  writeFileSync(join(app.dir, 'tty.js'), "require('node:tty').isatty = (fd) => fd === 1")
  const result = await app.node(['-r', './tty.js', CLI, 'export', '--from', small, '--format', 'perfetto'])
  t.match(result, { status: 2, stdout: /^$/, stderr: /not written to a terminal/ })
})

t.test('a full disk is an error', { skip: !existsSync('/dev/full') && 'needs /dev/full' }, async (t) => {
  t.match(await run('--format', 'folded', '--out', '/dev/full'), { status: 1, stderr: /no space left/ })
})

t.test("the recording's warnings go to standard error", async (t) => {
  const damaged = recording([[span('f', 0, 5, 1)]])
  appendFileSync(damaged, 'x'.repeat(50))
  t.match(await app.cli(['export', '--from', damaged, '--format', 'folded']), {
    status: 0,
    stdout: /^f .* 5\n$/,
    stderr: /50/,
  })
})

const shop = project({
  'app.js': `
    const { Worker, isMainThread, parentPort } = require('node:worker_threads')
    function leaf(n) { return Array.from({ length: 200 }).length + n }
    function branch(n) { return leaf(n) + leaf(n + 1) }
    async function job(n) { branch(n); await null; return leaf(n) }
    if (isMainThread) {
      for (let n = 0; n < 20; n++) job(n)
      gc()
      new Worker(__filename).postMessage('go')
    } else parentPort.once('message', () => branch(100))`,
  'loaded.js': `process.on('exit', () => console.error('loaded:', Object.keys(require.cache).filter((path) => /pprof-format|export.(?!formats)\\w/.test(path.slice(${CLI.length - 'cli/main.js'.length})) && !/cli.export.js$/.test(path)).length))`,
})
const QUERIES = ['*:leaf', '*:branch', '*:job']
const folder = join(shop.dir, 'traces')
const recorded = shop.cli([
  'record',
  ...QUERIES,
  '--args',
  '--out',
  folder,
  '--',
  'node',
  '--expose-gc',
  'app.js',
])

t.test('a real recording gives the figures of the time view', needsAnnotate, async (t) => {
  t.has(await recorded, { status: 0 })
  const { functions } = await shop.report(['time', '--from', folder])
  const stacks = readPprof((await exported(folder, 'pprof')).file)
  t.same(byFunction(stacks, 'count'), { job: 20, branch: 21, leaf: 62 })
  const { costs, calls } = annotate((await exported(folder, 'callgrind')).file)
  t.same(costs, byFunction(stacks))
  t.same(calls, {
    '(root) > job': 20,
    '(root) > branch': 1,
    'job > branch': 20,
    'job > leaf': 20,
    'branch > leaf': 42,
  })
  t.equal(functions.length, 3)
  for (const { name, selfNs } of functions) t.ok(Math.abs(costs[name] - selfNs) <= 2, name)
})

t.test('a real recording in Perfetto has its calls, arguments, pauses and messages', async (t) => {
  await recorded
  const { slices, instants } = readPerfetto((await exported(folder, 'perfetto')).file)
  const branches = slices.filter(({ name }) => name === 'branch')
  t.same(
    branches.map(({ args }) => args.args[0]),
    [...Array(20).keys(), 100],
  )
  t.equal(slices.filter(({ parent }) => parent?.name === 'branch').length, 42)
  t.equal(slices.filter(({ name, track }) => name === 'job' && track.name === 'async calls').length, 20)
  t.ok(slices.some(({ name }) => name === 'mark-compact'))
  t.ok(slices.every(({ end }) => end !== undefined))
  const [send, receive] = ['send', 'receive'].map((type) => instants.find(({ name }) => name === type))
  t.same([receive.flowsIn.length, receive.flowsIn], [1, send.flowsOut])
})

t.test('only export loads the writers', async (t) => {
  const loads = async (...args) =>
    (await shop.node(['-r', './loaded.js', CLI, ...args])).stderr.match(/loaded: \d+/g)
  t.same(await loads('record', '--out', 'more', '--', 'node', '-r', './loaded.js', '-e', '1'), [
    'loaded: 0',
    'loaded: 0',
  ])
  t.match(await loads('export', '--from', small, '--format', 'folded'), [/loaded: [1-9]/])
})
