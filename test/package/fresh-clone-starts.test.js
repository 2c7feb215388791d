const fs = require('node:fs')
const path = require('node:path')
const t = require('tap')
const { freshClone, NO_COMPILER, run } = require('./projects.js')

const clone = freshClone(t)
const stepsOf = ({ stderr }) => stderr.match(/(?<=^ringtrace: ).*/gm) ?? []
const build = (env) => stepsOf(run(clone, 'npm', ['run', 'build'], env))

t.test('npm start installs, builds and traces the example', async (t) => {
  const result = run(clone, 'npm', ['start'])
  t.same(stepsOf(result), [
    'installing dependencies',
    'building dist',
    'building build/Release/ringtrace.node',
  ])
  t.match(result.stdout, /addItem[\s\S]*p99/)
  t.equal(run(clone, 'git', ['status', '--porcelain']).stdout, '', 'git ignores all that was made')
})

t.test('only what is stale or missing is built again', async (t) => {
  t.same(build(), [])

  fs.writeFileSync(path.join(clone, 'lib/extra.ts'), 'export const extra = 1\n')
  t.same(build(), ['building dist'])
  fs.rmSync(path.join(clone, 'lib/extra.ts'))
  t.same(build(), ['building dist'])
  t.notOk(fs.existsSync(path.join(clone, 'dist/extra.js')), 'a deleted source leaves no output')

  fs.rmSync(path.join(clone, 'dist/index.js'))
  t.same(build(), ['building dist'])

  fs.writeFileSync(path.join(clone, 'native/core/extra.h'), '#pragma once\n')
  t.throws(() => build(NO_COMPILER), /building build\/Release/)
  t.throws(() => build(NO_COMPILER), /building build\/Release/, 'a failed build is not taken for done')
})

t.test('the lock file names no registry', async (t) => {
  const { packages } = require(path.join(clone, 'package-lock.json'))
  t.same(
    Object.keys(packages).filter((name) => packages[name].resolved),
    [],
  )
})
