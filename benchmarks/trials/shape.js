const { fastest } = require('./measure.js')
const { run, warmUp, ms } = require('./workloads.js').acorn

// Loaded first for the runtime's globals; then the file, which is woven already, goes round the loader.
require('ringtrace/register')
const acorn = {}
const text = require('node:fs').readFileSync(process.argv[2], 'utf8')
require('node:vm').compileFunction(text, ['exports', 'module'])(acorn, {})
const work = () => run(acorn)
fastest(work, 0, warmUp)
console.log(JSON.stringify({ ns: fastest(work, ms) }))
