const { readFileSync } = require('node:fs')
const { join } = require('node:path')
const { runInThisContext } = require('node:vm')
const t = require('tap')
const { parseQuery } = require('../../dist/query/parse.js')
const { project, ROOT } = require('../support/run.js')
const { matches } = require('./guards.js')

const page = readFileSync(join(ROOT, 'docs', 'queries.md'), 'utf8').replaceAll('\r\n', '\n')
const fenced = [...page.matchAll(/^```(.+)\n([\s\S]*?)\n```$/gm)]

function blocks(kind) {
  const found = fenced.filter((block) => block[1] === kind).map((block) => block[2])
  if (found.length === 0) throw new Error(`the page has no "${kind}" block`)
  return found
}

t.test('every block is of a kind that runs here, or is grammar', async (t) => {
  const kinds = [...new Set(fenced.map((block) => block[1]))].sort()
  t.same(kinds, ['js api', 'js shop.js', 'match', 'query', 'refused', 'run', 'text'])
})

t.test('queries parse, and refusals read as shown', async (t) => {
  for (const text of blocks('query').join('\n').split('\n')) t.equal(parseQuery(text).text, text)
  for (const message of blocks('refused'))
    t.throws(() => parseQuery(message.split('\n')[1].trim()), { message })
})

t.test('modules and functions are read as the table says', async (t) => {
  const table = page.split('## Modules and functions')[1].split('\n## ')[0]
  const rows = [...table.matchAll(/^\| `(.+?)` +\| `(.+?)` +\| `(.+?)` +\|$/gm)]
  t.ok(rows.length > 10)
  for (const [, text, module, name] of rows) t.has(parseQuery(text), { module, function: name }, text)
})

t.test('queries match the arguments that they are said to', async (t) => {
  let query
  for (const line of blocks('match').join('\n').split('\n')) {
    if (line.startsWith(' ')) {
      const [, args, answer] = /^ +(.+?) +(yes|no)$/.exec(line)
      t.equal(matches(query, runInThisContext(args)), answer === 'yes', `${query} on ${args}`)
    } else {
      query = line
    }
  }
})

const app = project({ 'shop.js': blocks('js shop.js')[0], 'api.js': blocks('js api')[0] })

t.test('the API example holds', async (t) => {
  t.has(await app.node(['api.js']), { status: 0, stderr: '' })
})

t.test('runs print the events shown', async (t) => {
  for (const run of blocks('run').join('\n\n').split('\n\n')) {
    const queries = run.split('\n').filter((line) => !line.startsWith(' '))
    const { stdout, stderr } = await app.cli(['calls', ...queries, '--json', '--', 'node', 'shop.js'])
    const events = stdout
      .split('\n')
      .filter(Boolean)
      .map((line) => {
        const { type, args, value, message } = JSON.parse(line)
        const values = [args, value, message].filter((part) => part !== undefined)
        return ['', '', type, ...values.map((part) => JSON.stringify(part))].join(' ')
      })
    t.equal([...queries, ...events].join('\n'), run, queries.join(' and '), { stderr })
  }
})
