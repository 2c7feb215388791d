const { fastest, takeTurns } = require('./measure.js')
const { run, warmUp, perTurn } = require('./workloads.js').acorn

// Loaded first for the runtime's globals; then the file, which is woven already, goes round the loader.
require('ringtrace/register')
const acorn = {}
const text = require('node:fs').readFileSync(process.argv[2], 'utf8')
require('node:vm').compileFunction(text, ['exports', 'module'])(acorn, {})
const work = () => run(acorn)
fastest(work, 0, warmUp)
takeTurns(work, perTurn)
