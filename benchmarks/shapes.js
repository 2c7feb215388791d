// What a dormant probe costs in each shape that was considered, on every function of acorn. Each rival is
// the real woven text with one part exchanged. Only the first two keep all that the product needs.
const { readFileSync, writeFileSync } = require('node:fs')
const { join } = require('node:path')
const { link } = require('../dist/weave/link.js')
const { weave } = require('../dist/weave/weave.js')
const { compareInTurn } = require('./in-turn.js')
const workloads = require('./trials/workloads.js')

const FLAG = /__ringtrace_on\d+&&/g
const CATCH = /catch\([^)]*\)\{[^{}]*throw __ringtrace_thrown=[^}]*\}/g

function exchange(code, pattern, replacement) {
  if (!code.match(pattern)) throw new Error(`woven code no longer holds ${pattern}`)
  return code.replace(pattern, replacement)
}

const SHAPES = {
  'folded global flag; one exit; `catch` (in use)': (code) => code,
  "no flag, only the function's own slot": (code) => exchange(code, FLAG, ''),
  'flag in a typed array': (code) => exchange(code, FLAG, 'typedFlags[0]&&'),
  'folded global flag; `catch` and `finally`': (code) =>
    exchange(code, CATCH, '$&finally{__ringtrace_on0&&typedFlags()}'),
  'folded global flag; no `try`, so blind to errors': (code) =>
    exchange(exchange(code, CATCH, ''), /try(?=\{[^\0-\x7f]:\{)/g, ''),
}

module.exports = (bench) => {
  const source = readFileSync(require.resolve('acorn'), 'utf8')
  const code = link(weave(source, { format: 'commonjs' }), 'acorn.js')
  const texts = { untraced: source }
  for (const [name, reshape] of Object.entries(SHAPES))
    texts[name] = `const typedFlags = new Uint8Array(1);${reshape(code)}`
  const commands = Object.entries(texts).map(([name, text], index) => {
    const file = join(bench.scratch, `shape-${index}.js`)
    writeFileSync(file, text)
    return [name, ['shape.js', file]]
  })
  const results = compareInTurn(bench, Object.fromEntries(commands), workloads.acorn.turns)
  const row = ([name, { ratio, range }]) => [name, ratio.toFixed(2), range]
  bench.table([['dormant probe', 'time / untraced', 'range'], ...Object.entries(results).map(row)])
}
