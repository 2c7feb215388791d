const fs = require('node:fs')
const { join } = require('node:path')
const fc = require('fast-check')
const t = require('tap')
const { inProcess } = require('../support/script.js')
const { FILES } = require('./shop.js')

const TEXT =
  '// crème\n{\n  "version": 1, /* one */\n  "commands": [\n    { "view": "count", "query": "a.js" }, // why\n  ],\n}\n'
const utf16be = (text) => Buffer.from(text, 'utf16le').swap16()
const ENCODINGS = {
  utf8: (text) => Buffer.from(text),
  'utf8 with a mark': (text) => Buffer.from(`\ufeff${text}`),
  utf16le: (text) => Buffer.from(text, 'utf16le'),
  'utf16le with a mark': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  utf16be,
  'utf16be with a mark': (text) => utf16be(`\ufeff${text}`),
  'windows-1252': (text) => Buffer.from(text, 'latin1'),
}

/** For each file: its bytes after an append, and the queries that it then sets; or what is wrong with it. */
function appendTo(contents) {
  const files = Object.fromEntries(contents.map((content, at) => [`${at}.jsonc`, content]))
  const main = ({ startSession }, names) => {
    const source = startSession()
    source.count('cart.js:café')
    return names.map((name) => {
      source.writeConfig(name, { append: true })
      const session = startSession({ config: name })
      const queries = session.traces().map(({ query }) => query)
      session.stop()
      return { hex: require('node:fs').readFileSync(name, 'hex'), queries }
    })
  }
  return inProcess(files, main, { input: Object.keys(files) })
}

t.test(
  'a config works as people save it, and an append keeps its comments, encoding and line ends',
  async (t) => {
    const cases = Object.entries(ENCODINGS).flatMap(([name, encode]) =>
      ['\n', '\r\n', '\r'].map((end) => ({
        name,
        end,
        bytesOf: (text) => encode(text.replaceAll('\n', end)),
      })),
    )
    const results = await appendTo(cases.map(({ bytesOf }) => bytesOf(TEXT)))
    cases.forEach(({ name, end, bytesOf }, at) => {
      const query = name === 'windows-1252' ? 'caf\\u00e9' : 'café'
      const after = TEXT.replace('why\n', `why\n    { "view": "count", "query": "cart.js:${query}" },\n`)
      t.same(
        results[at],
        { hex: bytesOf(after).toString('hex'), queries: ['a.js', 'cart.js:café'] },
        `${name} ${JSON.stringify(end)}`,
      )
    })
  },
)

t.test('an append only adds, however the file is laid out', async (t) => {
  const gap = fc.constantFrom('', ' ', '\n', '\n\t', '/* ], */', '// a, ]\n', ' // } \r\n  ')
  const layout = fc
    .record({
      count: fc.integer({ min: -1, max: 2 }),
      comma: fc.constantFrom('', ','),
      gaps: fc.array(gap, { minLength: 30, maxLength: 30 }),
    })
    .map(({ count, comma, gaps }) => {
      const queries = ['a.js', 'b.js'].slice(0, Math.max(0, count))
      const entries = queries.map((query) => `{"view":"count","query":"${query}"}`).join(' , ')
      const list = count < 0 ? '' : `, "commands" : [ ${entries} ${count > 0 ? comma : ''} ]`
      return { queries, text: ` { "version":1 ${list} ${comma} } `.replace(/ /g, () => gaps.pop()) }
    })
  const cases = [{ queries: [], text: '' }, ...fc.sample(layout, { seed: 7, numRuns: 100 })]
  const results = await appendTo(cases.map(({ text }) => text))
  t.same(
    results.map(({ queries }) => queries),
    cases.map(({ queries }) => [...queries, 'cart.js:café']),
  )
  const isWithin = (old, now) =>
    [...now].reduce((at, each) => at + (each === old[at] ? 1 : 0), 0) === old.length
  t.same(
    cases.filter(({ text }, at) => !isWithin(text, Buffer.from(results[at].hex, 'hex').toString())),
    [],
  )
})

t.test('an append goes through a link, keeps the mode, and leaves a broken file alone', async (t) => {
  const dir = t.testdir({
    'real.jsonc': TEXT,
    'link.jsonc': t.fixture('symlink', 'real.jsonc'),
    'broken.jsonc': '{ "a": 1 }',
  })
  fs.chmodSync(join(dir, 'real.jsonc'), 0o640)
  const main = ({ startSession }, dir) => {
    const session = startSession()
    session.pause()
    session.writeConfig(`${dir}/link.jsonc`, { append: true })
    try {
      session.writeConfig(`${dir}/broken.jsonc`, { append: true })
    } catch (error) {
      return error.message
    }
  }
  t.match(await inProcess({}, main, { input: dir }), /cannot save to .*broken.jsonc:1: unknown key "a"/)
  t.match(fs.readFileSync(join(dir, 'real.jsonc'), 'utf8'), '{ "do": "pause" }')
  t.equal(fs.statSync(join(dir, 'real.jsonc')).mode & 0o777, 0o640)
  t.equal(fs.readFileSync(join(dir, 'broken.jsonc'), 'utf8'), '{ "a": 1 }')
  t.same(fs.readdirSync(dir), ['broken.jsonc', 'link.jsonc', 'real.jsonc'])
})

function faultsOf(contents) {
  const files = Object.fromEntries(contents.map((content, at) => [`${at}/c`, content]))
  const main = ({ startSession }, names) =>
    names.map((name) => {
      try {
        startSession({ config: name, onEvent() {} }).stop()
        return 'ran'
      } catch (error) {
        return `${error.name} ${error.message.replace(name, 'c')}`
      }
    })
  return inProcess(files, main, { input: Object.keys(files) })
}

t.test('a fault is told with its file, its line and what to do', async (t) => {
  const entry = (text) => `{ "version": 1,\r\n"commands": [\r\n{ ${text} }] }`
  const option = (text) => `{ "version": 1,\n"options": { ${text} } }`
  const cases = [
    ['{ "new": 1,\n"version": 2 }', /c:2: this config is of version 2.*upgrade ringtrace/],
    ['{ "version": "1" }', /c:1: expected version to be the number 1; got "1"/],
    ['{}', /has no version; add "version": 1/],
    ['{ "verison": 1 }', /did you mean "version"/],
    ['// nothing', /c:1: it is empty/],
    ['[]', /expected a config to be an object/],
    ['{ "version": 1, "commands": {} }', /expected commands to be a list/],
    [option('"duraton": "1s"'), /c:2: unknown key "duraton" in options; did you mean "duration"\?/],
    [option('"duration": 30'), /c:2: expected duration to be a time with a unit, such as "30s"; got 30/],
    [option('"getters": "yes"'), /c:2: expected getters to be true or false/],
    [option('"via": "ssh a"'), /c:2: unknown key "via".*no command to run/],
    [option('"__proto__": { "getters": true }'), /c:2: unknown key "__proto__"/],
    [option('"level": 1,\n"level": 2'), /c:3: the key "level" is given twice, first on line 2/],
    [option('"\\u001b[2J": 1'), /unknown key "\\u001b\[2J"/],
    [entry('"view": "count", "constructor": 1'), /c:3: unknown key "constructor"/],
    [entry('"view": "__proto__"'), /c:3: unknown view "__proto__"/],
    [entry('"view": { "toString": 1 }'), /c:3: unknown view/],
    [entry('"view": "latnecy"'), /c:3: unknown view "latnecy"; did you mean "latency"/],
    [entry('"veiw": "count"'), /did you mean "view"/],
    [entry('"view": "calls", "min-calls": 1, "depth": 1'), /unknown key "min-calls"/],
    [entry('"view": "count", "min-calls": 1'), /did you mean "minCalls"/],
    [entry('"view": "count", "by": "x"'), /belongs in an entry of latency, values, gc/],
    [entry('"view": "count", "duration": "1s"'), /belongs in "options"/],
    [entry('"query": "a"'), /needs "view"/],
    [entry('"view": "values"'), /c:3: an entry of values needs "by"/],
    [
      entry('"view": "count", "query": ["a",\n"b:c(x) when y"]'),
      /c:4: "y" is not defined.*\n {2}b:c\(x\) when y\n {14}\^$/,
    ],
    [entry('"view": "values", "by": "process.exit(1)"'), /c:3: .*\n {2}process.exit\(1\)\n +\^$/],
    [entry('"view": "gc", "by": "$return"'), /c:3: gc charges/],
    [entry('"view": "count", "match": [["_", [["eval", "1"]], []]]'), /c:3: invalid match spec/],
    [
      entry('"view": "count" "top": 1'),
      /c:3: expected a comma before this\n {2}\{ "view": "count" "top".*\n {20}\^$/,
    ],
    [entry('“view”: "count"'), /c:3: .*straight double quotes/],
    [entry('"view": "count", "query": "src\\cart.js"'), /c:3: .*write a backslash as/],
    [Buffer.from(entry('"view": "count", "query": "é"'), 'latin1'), /c:3: .*save the file as UTF-8/],
    [Buffer.from([0xff, 0xfe, 0, 0, 0x7b, 0, 0, 0]), /UTF-32/],
    [Buffer.from(TEXT, 'utf16le').subarray(0, 9), /cut short/],
    ['['.repeat(100_000), /nested more than 200 deep/],
    [' '.repeat(2 ** 20 + 1), /larger than 1 MiB/],
    [entry('"do": "pause" }, { '.repeat(1000)), /at most 1000 entries/],
  ]
  const faults = await faultsOf(cases.map(([content]) => content))
  for (const [at, [, message]] of cases.entries()) t.match(faults[at], message)
  t.same(
    faults.filter((fault) => !fault.startsWith('ConfigError ')),
    [],
  )
})

t.test('whatever a key holds, a config runs or is refused by its line', async (t) => {
  const sample = FILES['version-1.jsonc'].toString()
  const values = [...sample.matchAll(/(?<=": )(?:"[^"]*"|\w+)/g)]
  const changes = fc.tuple(fc.constantFrom(...values), fc.jsonValue({ maxDepth: 2 }))
  const contents = fc
    .sample(changes, { seed: 7, numRuns: 200 })
    .map(
      ([{ 0: old, index }, value]) =>
        sample.slice(0, index) + JSON.stringify(value) + sample.slice(index + old.length),
    )
  t.same(
    (await faultsOf(contents)).filter((fault) => !/^(ran$|ConfigError c:\d+: )/.test(fault)),
    [],
  )
})
