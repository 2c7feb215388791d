const t = require('tap')
const { unweave } = require('../../dist/weave/unweave')
const { load } = require('./recorder')

t.test('the text of a woven function or class unweaves to the original', async (t) => {
  for (const body of [
    'return (a) => (b) => a ? b : ({})',
    'return ((a) => (b) => b)()',
    'return class A { static a = () => 1; get b() { return /a/ } }',
    'return class { static [await "a"] = 1 }',
    'return { async *f(a,) { for await (a of await b) return yield* 1/await c } }.f',
    'var f; function /* a */ f() { return } return f',
    'var f; function f(a) { with (a) return b } return f',
  ]) {
    const textOf = async (mode) => String(await load(`return (async () => {${body}})()`, mode).start())
    const [woven, original] = [await textOf('dormant'), await textOf('unwoven')]
    t.not(woven, original)
    t.equal(unweave(woven), original)
  }
})

t.test('other text is unchanged', async (t) => {
  for (const text of [
    '',
    String(Math.max),
    '() => { /*þ*/ a /*þ*/; {(þ)=(1)} }',
    '() => __ringtrace_leave',
  ]) {
    t.equal(unweave(text), text)
  }
})

t.test('unweaving leaves the last regular expression match alone', async (t) => {
  const text = String(load('return () => { return 1 }', 'dormant').start())
  'abc'.match(/(b)/)
  unweave(text)
  t.equal(RegExp.$1, 'b')
})
