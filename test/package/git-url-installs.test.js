const { pathToFileURL } = require('node:url')
const t = require('tap')
const {
  assertRunsUntraced,
  assertTraces,
  freshClone,
  NO_COMPILER,
  newProject,
  run,
} = require('./projects.js')

const url = `git+${pathToFileURL(freshClone(t))}`

t.test('an install from a git URL builds the package', async (t) => {
  const project = newProject(t)
  run(project, 'npm', ['install', url])
  assertTraces(t, project)
})

t.test('without a compiler it still succeeds, and programs run untraced', async (t) => {
  const project = newProject(t)
  run(project, 'npm', ['install', url], NO_COMPILER)
  assertRunsUntraced(t, project)
})
