const { readFileSync } = require('node:fs')

const text = readFileSync(require.resolve('acorn'), 'utf8')

/** Each works on acorn's source. `warmUp` and `perTurn` are numbers of runs. */
module.exports = {
  acorn: { run: (acorn) => acorn.parse(text, { ecmaVersion: 2022 }), warmUp: 40, turns: 15, perTurn: 3 },
  typescript5: {
    run: (ts) => ts.transpileModule(text, { compilerOptions: { target: ts.ScriptTarget.ES5 } }),
    warmUp: 16,
    turns: 7,
    perTurn: 3,
  },
}
