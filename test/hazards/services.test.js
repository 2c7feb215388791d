// Real web frameworks, with every function of theirs and of their dependencies woven.
const { readFileSync } = require('node:fs')
const { request } = require('node:http')
const { join } = require('node:path')
const { text } = require('node:stream/consumers')
const t = require('tap')
const { project } = require('../support/run')

const load = (name) => `require(${JSON.stringify(require.resolve(name))})`

const EXPRESS = `
const express = ${load('express')}
// Any other environment puts the stack, and so its columns, in error pages and on standard error.
const app = express().set('env', 'production').use(express.json())
console.error = (stack) => console.log(String(stack).split('\\n')[0])
app.get('/items/:id', function getItem(req, res) { res.json({ id: req.params.id, query: req.query }) })
app.post('/items', async (req, res) => {
  await new Promise(setImmediate)
  res.status(req.body.name ? 201 : 400).cookie('last', req.body.name).json(req.body)
})
app.get('/throws', () => { throw new TypeError('thrown') })
app.get('/rejects', async () => { await null; throw Object.assign(new Error('rejected'), { status: 418 }) })
app.get('/moved', (req, res) => res.redirect('/items/1'))
app.get('/stream', (req, res) => { lines().pipe(res) })
const server = app.listen(0, '127.0.0.1', () => serve(server))
`

const FASTIFY = `
const app = ${load('fastify')}()
const body = { type: 'object', required: ['name'], properties: { name: { type: 'string' } } }
app.addHook('onSend', async (request, reply) => { reply.header('x-route', String(request.routeOptions.url)) })
app.register(async (items) => {
  items.get('/items/:id', function getItem({ params, query }) { return { id: params.id, query } })
  items.post('/items', { schema: { body, response: { 201: body } } }, async (request, reply) => {
    await new Promise(setImmediate)
    return reply.code(201).send(request.body)
  })
})
app.get('/throws', () => { throw new TypeError('thrown') })
app.get('/rejects', async () => { await null; throw Object.assign(new Error('rejected'), { status: 418 }) })
app.get('/moved', (request, reply) => reply.redirect('/items/1'))
app.get('/stream', () => lines())
app.listen({ port: 0, host: '127.0.0.1' }).then(() => serve(app.server))
`

const SHARED = `
const lines = () => require('node:stream').Readable.from((async function* () { yield 'a\\n'; yield await 'b\\n' })())
function serve(server) {
  console.log('port ' + server.address().port + '.')
  process.stdin.resume().on('end', () => server.close())
}
`

/** The expected status, then the request. */
const EXCHANGES = [
  [200, 'GET', '/items/7?tag=a&tag=%C3%A9'],
  [200, 'HEAD', '/items/7'],
  [400, 'GET', '/items/%E0'],
  [201, 'POST', '/items', '{"name":"pen","extra":1}'],
  [400, 'POST', '/items', '{}'],
  [400, 'POST', '/items', '{"name":'],
  [500, 'GET', '/throws'],
  [418, 'GET', '/rejects'],
  [302, 'GET', '/moved'],
  [200, 'GET', '/stream'],
  [404, 'GET', '/missing'],
  [404, 'DELETE', '/items/7'],
]

/** Without `module.registerHooks`, the tracer says that it misses a few of Express's dependencies. */
const NO_HOOK = /^ringtrace: .* has no hook for the ES modules that a required one imports.*\n/gm

async function ask(port, [, method, path, body]) {
  const headers = body ? { 'content-type': 'application/json' } : {}
  const response = await new Promise((resolve, reject) => {
    request({ host: '127.0.0.1', port, method, path, headers, agent: false }, resolve)
      .on('error', reject)
      .end(body)
  })
  return {
    status: response.statusCode,
    headers: Object.entries(response.headers).filter(([name]) => name !== 'date'),
    body: await text(response),
  }
}

/** Everything that a client and an operator see of the service. */
async function exercise({ child, printed, done }) {
  const [line, port] = await printed(/port (\d+)\./)
  const answers = []
  for (const exchange of EXCHANGES) answers.push(await ask(port, exchange))
  child.stdin.end()
  const result = await done
  const stderr = result.stderr.replace(NO_HOOK, '')
  return { answers, ...result, stdout: result.stdout.replace(line, ''), stderr }
}

for (const [name, source, dependency] of [
  ['express', EXPRESS, 'router'],
  ['fastify', FASTIFY, 'find-my-way'],
]) {
  t.test(`a service on ${name} answers the same untraced, dormant and armed`, async (t) => {
    const { startNode, startCli, dir } = project({ 'app.js': SHARED + source })
    const options = { input: null }
    const untraced = await exercise(startNode(['app.js'], options))
    t.equal(untraced.status, 0)
    t.strictSame(
      untraced.answers.map(({ status }) => status),
      EXCHANGES.map(([status]) => status),
    )

    const trace = async (query) => {
      const flags = ['--include', 'node_modules/**', '--json', '--out', 'report.json', '--top', '1000000']
      const seen = await exercise(startCli(['time', query, ...flags, '--', 'node', 'app.js'], options))
      t.strictSame(seen, untraced, `with ${query} armed`)
      return JSON.parse(readFileSync(join(dir, 'report.json'), 'utf8'))
    }
    const dormant = await exercise(startNode(['--import', 'ringtrace/register', 'app.js'], options))
    t.strictSame(dormant, untraced, 'dormant')
    t.equal((await trace('app.js:serve')).total, 1, 'the packages were left dormant')

    const { functions, warnings } = await trace('*')
    t.strictSame(warnings, [])
    t.equal(functions.find((row) => row.name === 'getItem').calls, 2)
    for (const traced of [name, dependency]) {
      t.ok(
        functions.some(({ module, wrapped }) => !wrapped && `/${module}`.includes(`/${traced}/`)),
        `${traced} was woven`,
      )
    }
  })
}
