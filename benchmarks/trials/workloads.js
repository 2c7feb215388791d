const { readFileSync } = require('node:fs')

const text = readFileSync(require.resolve('acorn'), 'utf8')

/** Each works on acorn's source. `warmUp` is a number of runs, and `ms` how long to measure. */
module.exports = {
  acorn: { run: (acorn) => acorn.parse(text, { ecmaVersion: 2022 }), warmUp: 40, ms: 1000 },
  typescript5: {
    run: (ts) => ts.transpileModule(text, { compilerOptions: { target: ts.ScriptTarget.ES5 } }),
    warmUp: 12,
    ms: 2000,
  },
}
