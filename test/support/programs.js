// Generates CommonJS programs that end by themselves and tell everything they do through console.log, so
// a change of behaviour is a change of output. Lines that start with "tick" come from top-level microtasks.
const fc = require('fast-check')

const PRELUDE = `
const show = (v) =>
  typeof v === 'function' ? 'function ' + v.name + '/' + v.length
  : v instanceof Error ? v.name + ': ' + v.message
  : typeof v === 'object' && v ? Object.prototype.toString.call(v) : String(v)
const log = (v) => (console.log(show(v)), v)
let flips = 0
const flip = () => flips++ % 3 !== 1
const raise = (v) => { throw v }
const thenable = (v) => ({ then(resolve) { log('then'); resolve(v) } })
function* pair() { try { yield 1; yield 2 } finally { log('pair closed') } }
async function* stream() { try { yield 1; yield 2 } finally { log('stream closed') } }
const brittle = () => Object.assign(pair(), { return: () => raise('close') })
function drive(call, steps) {
  try {
    const result = log(call())
    if (result instanceof Promise) result.then(log, (error) => log('rejected ' + show(error)))
    if (!result?.next) return
    for (const step of steps) {
      const report = ({ value, done }) => log(step + ' ' + show(value) + ' ' + done)
      const next = result[step]([7])
      if (next instanceof Promise) next.then(report, log)
      else report(next)
    }
  } catch (error) { log('threw ' + show(error)) }
}
var a = 'outer a', b = 'outer b', f = 'outer f', g = 'outer g'
`

const TICKS = `
let ticks = Promise.resolve()
for (let tick = 0; tick < 40; tick++) ticks = ticks.then(() => console.log('tick ' + tick))
`

const KINDS = ['', 'async', '*', 'async*']
const PARAMETERS = [
  '',
  'a',
  'a, b',
  'a, b,',
  'a /* ) */',
  'a, b = () => a',
  'a, ...b',
  '{ a }, [b] = []',
  'f',
]

/** A template whose holes are arbitraries. */
const code = (parts, ...holes) => fc.tuple(...holes).map((values) => String.raw({ raw: parts }, ...values))
const oneOf = (...choices) =>
  fc.oneof(...choices.flat().map((choice) => (typeof choice === 'string' ? fc.constant(choice) : choice)))

/** Builds each arbitrary once for a place `{ depth, kind, strict, inLoop }`. */
function byPlace(build) {
  const built = new Map()
  return (place) => {
    const key = [place.depth, place.kind, place.strict, place.inLoop].join()
    if (!built.has(key)) built.set(key, build(place))
    return built.get(key)
  }
}

const deeper = (place, changes) => ({ ...place, depth: place.depth - 1, ...changes })
const name = oneOf('a', 'b', 'f', 'g')
const end = oneOf(';', '\n', ' // note\n', '\r\n', ' /* note */ ;')
const steps = fc.array(oneOf('next', 'next', 'next', 'return', 'throw'), { maxLength: 5 }).map(JSON.stringify)

const expression = byPlace((place) => {
  const leaf = oneOf(name, '1', '"text"', 'void 0', '[3]', 'typeof this', 'flips++')
  if (place.depth <= 0) return leaf
  const inner = expression(deeper(place))
  const awaits = [code`await ${inner}`, code`await thenable(${inner})`, code`8/await(${inner})`]
  const yields = [code`(yield ${inner})`, '(yield)', '(yield* pair())', code`(yield* [${inner}])`]
  return oneOf(
    leaf,
    code`log(${inner})`,
    code`(flip() ? ${inner} : ${inner})`,
    code`(${inner}, ${inner})`,
    oneOf(code`raise(${inner})`, '(() => {})', '(class {})', '(function () {})', code`({ key: ${inner} })`),
    place.kind.includes('async') ? [...awaits, "await Promise.reject('no')"] : [],
    place.kind.includes('*') ? yields : [],
    place.kind === 'async*' ? ['(yield* stream())', '(yield* await stream())'] : [],
  )
})

const statement = byPlace((place) => {
  const value = expression({ ...place, depth: 2 })
  const simple = oneOf(
    code`log(${value})${end}`,
    code`return ${value}${end}`,
    oneOf(code`return${end}`, code`return log(1), ${value}${end}`, code`throw ${value}${end}`),
    oneOf(code`var ${name} = ${value}${end}`, code`${name} = ${value}${end}`),
    oneOf('log(arguments.length);', 'log(arguments[0]);', code`eval('var ${name} = 5');`),
    place.inLoop ? ['break;', 'continue;'] : [],
    place.kind.includes('*') ? oneOf('{yield\n(log)(2)}', 'var [b] = yield;') : [],
    place.kind.includes('async') ? oneOf('{await flips++\nlog(2)}', code`var [b] = await ${value};`) : [],
  )
  if (place.depth <= 0) return simple
  const inner = statement(deeper(place))
  const block = statements(deeper(place))
  const loopBody = statement(deeper(place, { inLoop: true }))
  const source = oneOf('stream()', 'pair()', 'await stream()', '[await 1, thenable(2)]')
  const asyncLoops = [
    code`for await (const item of ${source}) ${loopBody}`,
    code`for (const item of await ${oneOf('[]', 'pair()')}) ${loopBody}`,
    code`for await (const { item = await raise(1) } of stream()) ${loopBody}`,
  ]
  return oneOf(
    simple,
    simple,
    code`if (flip()) ${inner} else ${inner}`,
    code`for (const item of ${oneOf('pair()', 'brittle()')}) ${loopBody}`,
    code`do ${loopBody} while (false);`,
    code`try {${block}} catch (error) {log(error);${block}}`,
    code`try {${block}} finally {${block}}`,
    code`do try {${block}} finally {if (flip()) break;${block}} while (false);`,
    code`try {${block}} finally {do try {${block}} finally {break} while (false)}`,
    code`switch (flips++ % 2) { case 0: ${inner} default: ${inner} }`,
    code`{ function ${name}() { return 'block' } log(${name}) }`,
    call(deeper(place)),
    place.kind.includes('async') ? asyncLoops : [],
  )
})

const statements = byPlace((place) =>
  fc.array(statement(place), { maxLength: 3 }).map((list) => list.join('')),
)

const body = byPlace((place) => {
  const declaration = code`${oneOf('function', 'function*', 'async function')} ${name}(x) { return 'hoisted' }`
  const part = fc.oneof({ arbitrary: statement(place), weight: 4 }, { arbitrary: declaration, weight: 1 })
  return fc.array(part, { minLength: 1, maxLength: 4 }).map((list) => `{${list.join('')}}`)
})

/** A statement that defines a function in one of the language's forms and calls it. */
const call = byPlace(({ depth, strict }) => {
  const parameters = oneOf(PARAMETERS)
  const callees = KINDS.flatMap((kind) => {
    const place = { depth, kind, strict, inLoop: false }
    const strictBody = body({ ...place, strict: true })
    const async = fc.constant(kind.includes('async') ? 'async ' : '')
    const star = fc.constant(kind.includes('*') ? '*' : '')
    const arrows = [
      code`(${async}(${parameters}) => ${body(place)})`,
      code`(${async}(${parameters}) => ${expression(place)})`,
      code`new class { field = ${async}(${parameters}) => ${expression(place)} }().field`,
    ]
    return oneOf(
      code`(${async}function${star}(${parameters}) ${body(place)})`,
      code`(${async}function${star} named(a, b) ${strictBody.map((text) => `{'use strict'\n${text.slice(1)}`)})`,
      code`({ ${async}${star}method(${parameters}) ${body(place)} }).method`,
      code`(class { static ${async}${star}#own(${parameters}) ${strictBody} static run = this.#own }).run`,
      kind.includes('*') ? [] : arrows,
    )
  })
  const early = oneOf('a', 'raise(a)', '(() => 1)()', '(() => flip() || this)()')
  const constructorBody = statements({ depth, kind: '', strict: true, inLoop: false })
  return oneOf(
    callees.map((callee) => code`drive(() => ${callee}(1, [2]), ${steps});`),
    code`drive(() => new class extends Object { constructor(a) {log(${early});super();${constructorBody}} }, []);`,
  )
})

const program = fc
  .boolean()
  .chain((strict) =>
    fc
      .array(call({ depth: 3, strict }), { minLength: 1, maxLength: 3 })
      .map((calls) => `${strict ? "'use strict'" : ''}${PRELUDE}${calls.join('\n')}${TICKS}`),
  )

module.exports = { program }
