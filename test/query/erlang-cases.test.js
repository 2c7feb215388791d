// The answers in the fixture are those of erlang:match_spec_test/3 in Erlang/OTP 25.
const t = require('tap')
const { testMatchSpec } = require('../../dist/query/test-spec.js')
const cases = require('../fixtures/match-specs.json')

t.test('match specs give the answers that Erlang gives', async (t) => {
  t.equal(cases.length, 400)
  t.strictSame(
    cases.map(({ spec, args }) => ({ spec, args, ...testMatchSpec(spec, args) })),
    cases,
  )
})
