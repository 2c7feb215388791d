const { resolve } = require('node:path')
const fc = require('fast-check')
const t = require('tap')
const { parseGrouping, parseQuery, QueryError } = require('../../dist/query/parse.js')
const { checkSpec } = require('../../dist/query/spec.js')
const { callOf, clauseOf, passes } = require('./guards.js')

function refusal(work) {
  try {
    work()
  } catch (error) {
    if (error instanceof QueryError) return error
    throw error
  }
}

const meaning = (text) =>
  JSON.stringify(parseQuery(text), (key, value) => (key === 'text' ? undefined : value))

t.test('text as people type it means the same', async (t) => {
  const spellings = [
    ['src/a.js:f/2', '  src/a.js : f / 2 ', './src//a.js:f/2', '.\\src\\a.js:f/2', "'src/a.js:f/2'"],
    ['/my app/a.js:f', 'file:///my%20app/a.js:f', '"/my app/a.js":f'],
    ['C:/app/a.js:f', 'C:\\app\\a.js:f', 'file:///C:/app/a.js:f'],
    [`${resolve('../a.js')}:f`, '../a.js:f'],
    ['a.js:* when $error', 'a.js when $error', 'a.js: when $error', 'a.js\twhen($error)'],
    ["a:f(x) when x == 'k' -> return, stack", 'a:f ( x , )when x==="k"->return,stack()'],
    ['a:f when $duration > 1100000', 'a:f when $duration>1.1ms', 'a:f when $duration > 1_100 µs'],
    ['a:* -> silent', 'a->silent', 'a:->silent'],
  ]
  for (const [plain, ...others] of spellings) {
    for (const other of others) t.equal(meaning(other), meaning(plain), other)
  }
})

t.test('a name may look like a keyword', async (t) => {
  for (const name of ['when', 'within', 'get', 'Map.set', 'get when2', 'whenReady', '[a/b (c)]', 'get #x']) {
    t.has(parseQuery(`app/(shop)/a.js:${name} when $error`), { module: 'app/(shop)/a.js', function: name })
  }
})

t.test('a bare query has no spec, and a guard belongs to the function before it', async (t) => {
  t.strictSame(parseQuery('a:f/0'), { text: 'a:f/0', module: 'a', function: 'f', arity: 0 })
  const { spec, within } = parseQuery('a:f within b:g/1 when $thread == 1')
  t.equal(spec, undefined)
  t.strictSame(within, parseQuery('b:g/1 when $thread == 1'))
})

t.test('a refusal names the cause and the place, marked here with @', async (t) => {
  const cases = [
    ['@', /names no module/],
    ['@./ringtrace:*', /cannot trace itself/],
    ['a:f within @ringtrace', /cannot trace itself/],
    ['@f(x) when x', /need a module/],
    ['@file:///%zz:f', /file: URL/],
    ['a:f/@1.5', /arity/],
    ['a:f/1@(x)', /not both/],
    ['a:f @wehn $error', /unexpected text/],
    ['a:f(x@', /expected "," or "\)"/],
    ['a:f(...@rest)', /comes last/],
    ['a:f(x @= 1)', /default value/],
    ['a:f({ k, @k })', /twice/],
    ['a:f(@$return)', /belongs in a guard/],
    ['a:f when@', /expected a value/],
    ['a:f when @qty > 1', /"qty" is not defined.*pattern/],
    ['a:f when @$result', /special variables/],
    ['a:f when @this.x', /\$this/],
    ['a:f when $this.@#x', /private/],
    ['a:f when $duration > 5@sec', /not a unit/],
    ['a:f when @1e999', /finite/],
    ['a:f(x) when x@++', /cannot use "\+\+"/],
    ['a:f(x) when x @instanceof Map', /instanceof/],
    ['a:f(x) when x.@push(1)', /can call only/],
    ['a:f(x) when @eval(x)', /can call only/],
    ['a:f(x) when x.@includes(1, 2)', /one argument/],
    ['a:f(x) when @/a/.test(x)', /regular expression/],
    ['a:f(x) when x == @"a', /never closed/],
    ['a:f(x) when x == "@\\u12"', /escape/],
    ['a:f within b:g when @$error', /exit values.*before "within"/],
    ['a:f(x) within b:g when @x', /before "within"/],
    ['a:f within b:g @within c:h', /unexpected text/],
    ['a:f -> @retrun', /expected an action/],
    ['a:f -> enable(@sent)', /expected a flag: calls/],
  ]
  for (const [marked, reason] of cases) {
    const error = refusal(() => parseQuery(marked.replace('@', '')))
    t.match({ ...error }, { reason, position: marked.indexOf('@') }, marked)
  }
  t.throws(() => parseQuery(1), { name: 'TypeError', message: /string, got number/ })
})

t.test('the caret stays under its place after escaped and wide characters', async (t) => {
  const lines = refusal(() => parseQuery('a\x1b日本:f\n!')).message.split('\n')
  t.strictSame(lines.slice(1), ['  a\\x1b日本:f\\x0a!', `${' '.repeat(17)}^`])
})

t.test('length and nesting are limited, and what is within the limits is a valid spec', async (t) => {
  t.match(refusal(() => parseQuery('a'.repeat(4097))).reason, /longer than 4096/)
  const shapes = [
    (n) => `a:f when ${'('.repeat(n)}1${')'.repeat(n)}`,
    (n) => `a:f when ${'!'.repeat(n)}1`,
    (n) => `a:f when ${'['.repeat(n)}1${']'.repeat(n)}`,
    (n) => `a:f when 1${'+1'.repeat(n)}`,
    (n) => `a:f when $this${'?.a'.repeat(n)}`,
    (n) => `a:f when ${'1?1:'.repeat(n)}1`,
    (n) => `a:f(${'{a:'.repeat(n)}1${'}'.repeat(n)})`,
  ]
  for (const shape of shapes) {
    let n = 1
    while (n < 100 && !refusal(() => checkSpec(parseQuery(shape(n)).spec))) n++
    t.ok(n >= 32 && n <= 65, shape(2))
    t.match(refusal(() => parseQuery(shape(900))).reason, /nested more than/)
  }
  t.ok(passes(clauseOf(`a:f(x) when x${'&&x'.repeat(1300)}`), callOf([1])))
})

t.test('any text gives a valid query or a printable refusal', async (t) => {
  const tokens =
    `a.js : / ( ) [ ] { } , ... _ x y when within -> return message( enable(calls) ' " \` \\ \\u{ $1
    $args $error $duration && || ! == < + - ?. . ? ?? in typeof 1 0x 5ms 1n 1e null undefined file: get
    .includes( __proto__ constructor \x1b \ud800 日`.split(/\s+/)
  const soup = fc
    .array(fc.constantFrom(...tokens, ' ', ' ', '\n'), { maxLength: 9 })
    .map((all) => all.join(''))
  const start = fc.constantFrom('', 'a:f', 'a:f(', 'a:f(x, y) when ', 'a:f(x) when x ', 'a:f(x) -> message(')
  const text = fc.tuple(start, fc.oneof(soup, soup, fc.string({ unit: 'binary' }))).map((all) => all.join(''))
  let accepted = 0
  const holds = fc.property(text, (typed) => {
    refusal(() => parseGrouping(typed, parseQuery('a:f')))
    const error = refusal(() => {
      checkSpec(parseQuery(typed).spec ?? [])
      passes(clauseOf(typed), callOf([{}, 1]))
      accepted++
    })
    return !error || (error.position <= typed.length && /^(\P{Cc}+\n){2} +\^$/u.test(error.message))
  })
  fc.assert(holds, { seed: 1, numRuns: 4000 })
  t.ok(accepted > 200)
})

t.test('a long run of any one piece ends', async (t) => {
  for (const piece of [' ', '[', '[]', 'get ', ' when', '(', '/', "'", '1_', '\\', '-', 'file:']) {
    for (const start of ['', 'a:', 'a:f when ']) {
      t.doesNotThrow(() => refusal(() => parseQuery((start + piece.repeat(4096)).slice(0, 4096))))
    }
  }
})

t.test('an invalid match spec is refused, with its place', async (t) => {
  const cycle = []
  cycle.push(cycle)
  const condition = (expression) => [[['$1'], [expression], []]]
  const cases = [
    [{}, /spec should be a list of clauses/],
    [Array(31).fill(['_', [], []]), /31 clauses; the limit is 30/],
    [cycle, /nested more than 80/],
    [Array(20_000).fill(1), /more than 20000 values/],
    [condition('x'.repeat(70_000)), /more than 65536 characters/],
    [[['_', []]], /spec\[0\] should be \[head, conditions, actions\]/],
    [[['x', [], []]], /spec\[0\]\[0\] should be "_"/],
    [[[[{ '...': null }, 1], [], []]], /spec\[0\]\[0\]\[0\] .* must come last/],
    [condition(['>', '$2', 1]), /spec\[0\]\[1\]\[0\]\[1\] uses \$2/],
    [condition(['constructor', 1]), /unknown operator "constructor"/],
    [condition([]), /unknown operator nothing/],
    [condition(['!', 1, 2]), /2 operands; it takes 1/],
    [condition(['bigint', 'x']), /digits/],
    [condition(['object', 1, 1]), /should be a string/],
    [condition({ a: 1 }), /"const"/],
    [condition(Number.NaN), /not JSON/],
    [condition(() => true), /not JSON/],
    [[['_', [], [['trace']]]], /spec\[0\]\[2\]\[0\] has the unknown action/],
    [[['_', [], [['enable', 'sent']]]], /unknown flag "sent"/],
    [[['_', [], [['message']]]], /takes 1/],
  ]
  for (const [spec, message] of cases) t.throws(() => checkSpec(spec), { name: 'TypeError', message })
})
