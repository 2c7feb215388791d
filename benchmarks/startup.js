// What the preload adds to the start of a program, with a warm cache.
const { mkdirSync, writeFileSync } = require('node:fs')
const { join } = require('node:path')

const MODULES = 1000
const FUNCTIONS = 10

const functionText = (module, index) => `
function step${index}(order, options) {
  const total = order.items.reduce((sum, item) => sum + item.price * item.qty, ${module})
  if (options.discount > ${index}) return total * (1 - options.discount / 100)
  return total
}`

const moduleText = (module) =>
  Array.from({ length: FUNCTIONS }, (_, index) => functionText(module, index)).join('\n')

/** A program that only loads its modules, and prints its resident size. */
function writeProgram(folder, extension, modules) {
  const isEsm = extension === 'mjs'
  const loads = Array.from({ length: modules }, (_, module) => {
    const name = `m${module}.${extension}`
    writeFileSync(
      join(folder, name),
      `${moduleText(module)}\n${isEsm ? 'export' : 'module.exports ='} { step0 }\n`,
    )
    return isEsm ? `import './${name}'` : `require('./${name}')`
  })
  const entry = join(folder, `main${modules}.${extension}`)
  writeFileSync(entry, `${loads.join('\n')}\nconsole.log(process.memoryUsage.rss())\n`)
  return entry
}

module.exports = (bench) => {
  const folder = join(bench.scratch, 'startup')
  mkdirSync(folder)
  const programs = {
    empty: writeProgram(folder, 'cjs', 0),
    '1,000 CommonJS modules': writeProgram(folder, 'cjs', MODULES),
    '1,000 ES modules': writeProgram(folder, 'mjs', MODULES),
  }
  const goals = []
  const rows = Object.entries(programs).map(([name, entry]) => {
    const { untraced, dormant } = bench.compare(['untraced', 'dormant'], (mode) =>
      bench.trial('start.js', entry, mode),
    )
    if (name !== 'empty') goals.push([`start-up, ${name}`, dormant.ns / untraced.ns, '<=', 1.25])
    const added = `${((dormant.bytes - untraced.bytes) / 1e6).toFixed(0)} MB`
    return [
      name,
      (untraced.ns / 1e6).toFixed(0),
      (dormant.ns / 1e6).toFixed(0),
      (dormant.ns / untraced.ns).toFixed(2),
      added,
    ]
  })
  bench.table([['start-up', 'untraced, ms', 'with the preload, ms', 'ratio', 'memory added'], ...rows])
  bench.goals(goals)
}
