// Each case is the body of an async function. Whatever it returns or throws, weaving must not change it.
const vm = require('node:vm')
const t = require('tap')
const { load } = require('./recorder')

const CASES = {
  'names and shape': [
    'function f(a = () => {}, { b = function () {} } = {}) { return [a.name, b.name] } return [f(), f.length]',
    'class A { a = () => {}; static ["b" + 1] = (x) => {} } return [new A().a.name, A.b1.name, A.b1.length]',
    'return [(() => () => {})().name, (() => { return (class {}) })().name, (function () { return function* () {} })().name]',
    'async function* f() { return () => {} } return (await f().next()).value.name',
    'function f(a) { a = 2; arguments[1] = 3; return [arguments.length, ...arguments] } return f(1, 1, 1)',
    'function* f(a) { arguments[0] = 2; yield a } function* g(a, a) { yield a } return [...f(1), ...g(1, 2), f.length]',
    'function* f(a) { eval("arguments[0] = 2"); yield a } function* g(a, b,) { yield b } return [...f(1), ...g(1, 2), g.length]',
    'function f({ a }, arguments) { return [a, arguments] } return f({ a: 1 }, 2)',
    'let reads = 0; const f = ({ a, ...b }, [c, ...d]) => reads; return f({ get a() { reads++ }, get e() { reads++ } }, [])',
  ],
  constructors: [
    'class A extends Object { constructor() { throw new Error("early") } } new A()',
    'class A extends Object { constructor() { const f = (b) => b && this; f(false); super(); this.a = !!f(true) } } return new A()',
    'class A extends Object { constructor() { class B { [((b) => b && this)(0)]() {} } super() } } return new A()',
    'function A() { return { target: new.target?.name } } function B() { this.b = 1; return 2 } return [new A(), A(), new B()]',
    'class A extends Object { constructor() { super(); return 1 } } new A()',
  ],
  'directives and scope': [
    'function f() { "use strict"\n return this } function* g() { "use strict" } return [f() === undefined, [...g()]]',
    'function f() { ("use strict"); return this } return f() === undefined',
    'function f() { const was = typeof g; var g = 1; function g() {} return [was, g] } return f()',
    'function f(g) { function g() {} return [g.name, typeof arguments[0]] } return f(1)',
    'function f() { "use strict"; function g() { return 1 } function g() { return 2 } return g() } return f()',
    'function f() { function g() { return 1 } { function g() { return 2 } } return g() } return f()',
    'function f() { var g; function g() { g = 1 } g(); return g } return f()',
    'function f() { function g() {} eval("var g = 1"); return g } return f()',
    'function f() { function arguments() {} return arguments.name } return f()',
    'function f() { var __proto__; a: function __proto__() {} return __proto__.name } return f()',
    'const Symbol = 1, globalThis = 2, require = 3, Object = 4, undefined = 5; return [(() => { return })(), undefined]',
    'const þ = 1, \\u00fft = 2, \\u{0d8}0 = 3; return (() => [þ, \\u00fft, \\u{0d8}0])()',
    'const seen = []; const all = new Proxy({}, { has: (_, key) => seen.push(key) }); function f() { with (all) return () => 1 } f()(); return seen',
  ],
  'insertion points': [
    'const a = () => 1; function f() { return a(), 2 } return f()',
    'const f = (a) => (b) => a ? b : () => ({}); return [f(1)(2), f(0)(2)()]',
    'function f() { // note\n} function g(){return"a"}function h(){return\n1} return [f(), g(), h()]',
    'function f(a) { if (a) return 1; else if (a === 0) return\n else do return 2; while (1) } return [f(1), f(0), f()]',
    'function f() { try { return 1 } finally { return 2 } } return f()',
    'function f() { a: try { return 1 } finally { break a } } return f()',
    'function f() { try { return 1 } finally { try { try { return 2 } finally { throw 3 } } catch {} } } return f()',
    'function* f() { yield\n[1].length; yield/a/\n} return [...f()].map(String)',
    'const out = []; a: b: for await (const x of [1, 2]) { for (;;) { out.push(x); continue a } } return out',
    'const out = []; a: for (const x of await [1, 2]) { out.push(x); continue a } return [out, 8/await 2]',
    'for (let [a] = await [1], b = 2; ; ) return [a, b]',
  ],
  'error messages': [
    '(await {}).missing()',
    'const { a } = await undefined',
    'const [a] = await {}',
    'for (const a of await {});',
    'const value = {}; for await (const a of value);',
    'for await (const a of await {});',
    'return [...(await 1)]',
    'const value = {}; function* f() { yield* value } f().next()',
    'function* f() { const [a] = yield } const g = f(); g.next(); g.next(1)',
  ],
}

async function outcome(body, mode) {
  try {
    return JSON.stringify({ value: await load(`return (async () => {${body}})()`, mode).start() })
  } catch (error) {
    return String(error)
  }
}

for (const [kind, bodies] of Object.entries(CASES)) {
  t.test(`weaving keeps ${kind}`, async (t) => {
    for (const body of bodies) {
      new vm.Script(`async () => {${body}}`)
      const expected = await outcome(body, 'unwoven')
      t.strictSame([await outcome(body, 'dormant'), await outcome(body, 'armed')], [expected, expected], body)
    }
  })
}

t.test('a stack keeps its frames, names, lines and the columns of return statements', async (t) => {
  const source = [
    'function inner(a) {',
    '  if (a) return a.b.c',
    '}',
    'class Cart {',
    '  add() {',
    '    var twice',
    '    function twice() {',
    '      return inner({})',
    '    }',
    '    return [1].map(() => {',
    '      return twice()',
    '    })',
    '  }',
    '}',
    'try { new Cart().add() } catch (error) { return error.stack.split("\\n").slice(0, 7) }',
  ].join('\r\n')
  const [expected, ...woven] = ['unwoven', 'dormant', 'armed'].map((mode) => [...load(source, mode).start()])
  t.match(expected[1], 'inner (/app.js:2:')
  t.strictSame(woven, [expected, expected])
})
