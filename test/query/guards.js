// Tries a query on a call without a traced process.
const { compileSpec } = require('../../dist/query/compile.js')
const { parseGrouping, parseQuery } = require('../../dist/query/parse.js')

const callOf = (args, fields) => ({
  self: undefined,
  args,
  durationNs: 0,
  failed: false,
  outcome: undefined,
  variables: undefined,
  ...fields,
})

function clauseOf(text, { by, ...options } = {}) {
  const query = parseQuery(text)
  const grouping = by && parseGrouping(by, query)
  return compileSpec(query.spec, grouping, { params: [], thread: 0, getters: false, ...options })[0]
}

const passes = (clause, call) => clause.atEntry(call) && (clause.atExit?.(call) ?? true)
const matches = (text, args, fields, options) => passes(clauseOf(text, options), callOf(args, fields))

module.exports = { callOf, clauseOf, matches, passes }
