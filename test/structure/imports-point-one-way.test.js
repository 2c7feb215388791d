// Types are erased, so only the imports that run are held to an order.
const { readdirSync, readFileSync } = require('node:fs')
const { isBuiltin } = require('node:module')
const { join, posix, sep } = require('node:path')
const t = require('tap')
const { dependencies, peerDependencies } = require('../../package.json')
const { ROOT } = require('../support/run.js')

/** A folder may import from those before it. */
const ORDER = [
  'query',
  'probe',
  'weave',
  'source-maps',
  'loader',
  'capture',
  'sources',
  'session',
  'observe',
  'control',
  'inject',
  'views',
  'inspect',
  'config',
  'recording',
  'spans',
  'api',
  'ui',
  'bench',
  'cli',
]

/** These files start the tracer, or find the copy that runs. Any other at the top of lib/ imports from no folder. */
const STARTERS = ['boot', 'home', 'index', 'register']

/** The only files that a folder may import against the order. */
const EXCEPTIONS = {
  // The checks of options, which import nothing.
  capture: ['session/options'],
  // The names of the variables in which a process hands its link to its children.
  loader: ['control/protocol'],
  // Loaded when the first query with a guard or an action is armed.
  session: ['observe/observer'],
}

/** `import`, `export from`, `require` and `import()`, but not `import type`, `typeof import` or text in quotes. */
const IMPORT =
  /^(?:import|export) (?!type )[^'=(]*?from '([^']+)'|^import '([^']+)'|(?<!typeof |["`].*)\b(?:require|require\.resolve|import)\('([^']+)'\)/gm

const imports = readdirSync(join(ROOT, 'lib'), { recursive: true })
  .filter((path) => /\.tsx?$/.test(path))
  .flatMap((path) =>
    [...readFileSync(join(ROOT, 'lib', path), 'utf8').matchAll(IMPORT)].map((match) => ({
      from: path.replaceAll(sep, '/').replace(/\.tsx?$/, ''),
      specifier: match[1] ?? match[2] ?? match[3],
    })),
  )

const folderOf = (file) => (file.includes('/') ? file.split('/')[0] : undefined)

t.test("imports between lib/'s folders point one way", async (t) => {
  const folders = new Set(imports.map(({ from }) => folderOf(from)).filter(Boolean))
  t.strictSame(
    [...folders].filter((folder) => !ORDER.includes(folder)),
    [],
    'each folder has a place in the order',
  )
  const rankOf = (file) => ORDER.indexOf(folderOf(file))
  const upward = imports
    .filter(({ from, specifier }) => specifier.startsWith('.') && !STARTERS.includes(from))
    .map(({ from, specifier }) => [from, posix.join(from, '..', specifier).replace(/\.js$/, '')])
    .filter(([from, to]) => rankOf(to) > rankOf(from))
  t.strictSame(
    upward.filter(([from, to]) => !EXCEPTIONS[folderOf(from)]?.includes(to)),
    [],
  )
  t.ok(upward.length > 0, 'the exceptions are seen')
})

t.test('the packages that lib/ imports are the dependencies', async (t) => {
  // The page is bundled when the package is built.
  const used = imports
    .filter(
      ({ from, specifier }) =>
        !from.startsWith('ui/page/') && !/^\./.test(specifier) && !isBuiltin(specifier),
    )
    .map(({ specifier }) => /^(@[^/]+\/)?[^/]+/.exec(specifier)[0])
  // An install that finds no binary compiles against the headers of node-addon-api.
  t.strictSame(
    [...new Set([...used, 'node-addon-api'])].sort(),
    Object.keys({ ...dependencies, ...peerDependencies }).sort(),
  )
})
