const fs = require('node:fs')
const path = require('node:path')
const t = require('tap')
const {
  assertRunsUntraced,
  assertTraces,
  checkout,
  freshClone,
  NO_COMPILER,
  newProject,
  run,
} = require('./projects.js')

const clone = freshClone(t)
const [packed] = JSON.parse(run(clone, 'npm', ['pack', '--json']).stdout)
const tarball = path.join(clone, packed.filename)
const files = packed.files.map((file) => file.path)
const binaries = files.filter((file) => file.endsWith('.node'))

function install(t, source, args, env) {
  // Without the approval, npm may skip the install script that these tests are about.
  const project = newProject(t, { allowScripts: { [`file:${source}`]: true } })
  const { stderr } = run(project, 'npm', ['install', '--foreground-scripts', source, ...args], env)
  return { project, stderr, compiled: fs.existsSync(path.join(project, 'node_modules/ringtrace/build')) }
}

/** The tarball as another kind of machine sees it. */
function repack(name, change) {
  const folder = path.join(clone, name)
  fs.mkdirSync(folder)
  run(folder, 'tar', ['-xzf', tarball])
  change(path.join(folder, 'package', binaries[0]))
  run(folder, 'tar', ['-czf', 'ringtrace.tgz', 'package'])
  return path.join(folder, 'ringtrace.tgz')
}

t.test('the tarball holds one prebuild, and no tests or build trees', async (t) => {
  t.equal(binaries.length, 1)
  t.match(binaries[0], new RegExp(`^prebuilds/${process.platform}-${process.arch}/ringtrace\\.`))
  t.same(
    files.filter((file) => /^(lib|test|build|native\/test)\b/.test(file)),
    [],
  )
})

t.test(
  'the Linux prebuild is tagged, stripped and free of libstdc++',
  { skip: process.platform !== 'linux' },
  async (t) => {
    t.match(binaries[0], /\.(glibc|musl)\.node$/)
    const { stdout } = run(clone, 'readelf', [
      '--wide',
      '--dynamic',
      '--section-headers',
      '--dyn-syms',
      binaries[0],
    ])
    t.match(stdout, 'napi_register_module_v1')
    t.notMatch(stdout, /libstdc\+\+|\.symtab/)
    t.notMatch(stdout, /DEFAULT +\d+ (__cxa_|_Zn[wa]m)/, "its own copy cannot be confused with Node's")
  },
)

t.test('it installs without a compiler', async (t) => {
  const { project, compiled } = install(t, tarball, [], NO_COMPILER)
  t.notOk(compiled, 'no build was tried')
  assertTraces(t, project)
})

t.test('it installs with --ignore-scripts', async (t) => {
  assertTraces(t, install(t, tarball, ['--ignore-scripts'], NO_COMPILER).project)
})

t.test('a prebuild that does not load is replaced by a build from source', async (t) => {
  const { project, compiled } = install(
    t,
    repack('foreign', (binary) => fs.writeFileSync(binary, 'foreign')),
    [],
  )
  t.ok(compiled)
  assertTraces(t, project)
})

t.test('with no prebuild and no compiler, the install succeeds and programs run untraced', async (t) => {
  const { project, stderr } = install(t, repack('none', fs.rmSync), [], NO_COMPILER)
  t.match(stderr, 'npm rebuild ringtrace')
  assertRunsUntraced(t, project)
})

t.test('import and require both work, with types', async (t) => {
  const { project } = install(t, tarball, [])
  const use = `
    import { createCollector, readRecording } from 'ringtrace/recording'
    import { span, traced } from 'ringtrace/spans'
    const session = startSession({})
    // @ts-expect-error: passes only if the types were found, and are not any
    session.noSuchMethod
    session.stop()
    const collector = createCollector({ filter: (event) => event.type !== 'gc' })
    session.messages satisfies (callback: typeof collector.add) => unknown
    // @ts-expect-error: as above
    collector.noSuchMethod
    class Shop { @traced() price(qty: number) { return span('price', (own) => own.tag('qty', qty) && qty) } }
    // @ts-expect-error: as above
    span('a', (own) => own.noSuchMethod)
    console.log(typeof session.latency, typeof readRecording, collector.size, new Shop().price(2) satisfies number)`
  fs.writeFileSync(
    path.join(project, 'a.mts'),
    `import 'ringtrace/register'\nimport { startSession } from 'ringtrace'${use}`,
  )
  fs.writeFileSync(
    path.join(project, 'b.cts'),
    `import 'ringtrace/register'\nimport { startSession } from 'ringtrace'${use}`,
  )
  const types = ['--typeRoots', path.join(checkout, 'node_modules/@types'), '--types', 'node']
  for (const compiler of ['typescript', 'typescript5']) {
    const tsc = path.join(checkout, 'node_modules', compiler, 'bin/tsc')
    run(project, process.execPath, [
      tsc,
      '--strict',
      '--target',
      'es2022',
      '--module',
      'nodenext',
      ...types,
      'a.mts',
      'b.cts',
    ])
    for (const file of ['a.mjs', 'b.cjs']) {
      t.equal(
        run(project, process.execPath, [file]).stdout,
        'function function 0 2\n',
        `${file} from ${compiler}`,
      )
    }
  }
})

t.test('packing fails when the binary cannot be built', async (t) => {
  fs.rmSync(path.join(clone, 'prebuilds'), { recursive: true })
  t.throws(() => run(clone, 'npm', ['pack', '--dry-run'], NO_COMPILER), /prebuildify|bin\.js failed/)
})
