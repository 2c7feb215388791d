const t = require('tap')
const { weave } = require('../../dist/weave/weave')

const functionsOf = (source) => weave(source, { format: 'module' }).table.functions

t.test('functions are named for where they are defined', async (t) => {
  for (const [source, names] of [
    ['function addItem() {} const a = () => {}, b = (function () {}), c = function d() {}', 'addItem,a,b,d'],
    ['class Cart { constructor() {} addItem() {} static of() {} }', 'Cart.constructor,Cart.addItem,Cart.of'],
    [
      'class Cart { #secret() {} get total() {} set total(a) {} }',
      'Cart.#secret,Cart.get total,Cart.set total',
    ],
    [
      'const Cart = class { onClick = () => {}; [Symbol.iterator]() {} }',
      'Cart.onClick,Cart.[Symbol.iterator]',
    ],
    ['Cart.prototype.add = function () {}; Cart.prototype = { drop() {} }', 'Cart.add,Cart.drop'],
    ['pp.parse = function () {}; pp["next"] = function step() {}; this.a = () => {}', 'pp.parse,pp.step,a'],
    ['exports.f = () => {}; module.exports.g = () => {}; module.exports = { h() {} }', 'f,g,h'],
    ['const api = { get() {}, users: { "by id": () => {} } }', 'api.get,api.users.by id'],
    ['export default function () {}; module.exports = () => {}', 'default,default'],
    ['run(() => {}, { done() {} }); function f(a = () => {}) {}', '<anonymous>,done,f,a'],
  ]) {
    t.equal(
      functionsOf(source)
        .map(({ name }) => name)
        .join(),
      names,
    )
  }
})

t.test('names are bounded', async (t) => {
  const long = 'a'.repeat(5000)
  const functions = functionsOf(`function ${long}() {} run({ [\`\n${long}\`]() {} })`)
  t.strictSame(
    functions.map(({ name }) => name.length),
    [200, 62],
  )
})

t.test('the table gives position, kind and parameters', async (t) => {
  const source =
    'function f(a, { b }, c = 1) {}\r\n\u2028class A {\n  async *\n  g(...d) {} }\rasync () => {}'
  t.strictSame(functionsOf(source), [
    { name: 'f', line: 1, column: 1, kind: 'plain', params: ['a', '', 'c'], spread: true },
    { name: 'A.g', line: 4, column: 3, kind: 'asyncGenerator', params: ['d'], spread: true },
    { name: '<anonymous>', line: 6, column: 1, kind: 'async', params: [] },
  ])
})
