// Deterministic programs, and what of a report is the same in every run of one.
const { project } = require('../support/run.js')

const FILES = {
  'src/work.js': `
function fib(n) { return n < 2 ? n : fib(n - 1) + fib(n - 2) }
function spin(ms) { const end = performance.now() + ms; while (performance.now() < end); }
function leaf(ms) { spin(ms) }
function middle() { leaf(1); spin(1) }
function outer() { middle(); leaf(1) }
function price(item, qty) {
  if (qty % 5 === 4) throw Object.assign(new RangeError('too many'), { code: 'E' + (qty % 2) })
  return { cents: item.cents * qty }
}
async function load(depth) { await null; return depth === 0 ? fib(2) : 1 + (await load(depth - 1)) }
async function refuse(n) { await null; if (n % 2) throw new Error('no') }
function promised(n) { return Promise.resolve(n) }
function* pairs(n) { for (let i = 0; i < n; i++) yield fib(i) }
function login(user, password, note) { return user }
function never() {}
module.exports = { fib, outer, price, load, refuse, promised, pairs, login }
`,
  'node_modules/dep/index.js': 'exports.twice = function twice(n) { return 2 * n }',
  'app.js': `
const { Worker, isMainThread, parentPort } = require('node:worker_threads')
const { mark, measure, report } = require('ringtrace')
const work = require('./src/work.js')
async function main() {
  work.fib(7)
  work.outer()
  require('dep').twice(2)
  for (let qty = 0; qty < 20; qty++) {
    try { work.price({ sku: 'X' + (qty % 3), cents: 150.5, tags: new Set([qty % 2]) }, qty) } catch {}
  }
  await work.load(3)
  for (let n = 0; n < 4; n++) await work.refuse(n).catch(() => {})
  await work.promised(1)
  for (const _ of work.pairs(4));
  work.login('ann', 'hunter2', 'x'.repeat(5000))
  mark('half', 1)
  measure('block', () => work.fib(3))
  report({ level: 70, from: 'a', to: 'b', label: 'told' })
  const worker = new Worker(__filename)
  worker.on('message', function onReply(n) { worker.postMessage({ n: n + 1 }) })
  worker.postMessage({ n: 1 })
}
if (isMainThread) main()
else parentPort.on('message', function onJob({ n }) {
  work.fib(n)
  if (n < 4) parentPort.postMessage(n)
  else parentPort.close()
})
`,
  'server.js': `
const http = require('node:http')
let kept
const server = http.createServer(function route(request, response) {
  if (request.url === '/big') for (let i = 0; i < 200; i++) kept = new Array(10000).fill(i)
  response.end()
}).listen(0, '127.0.0.1', async () => {
  for (const path of ['/big', '/small', '/big', '/small', '/small']) {
    await new Promise((done) => http.get({ host: '127.0.0.1', port: server.address().port, path, agent: false },
      (response) => response.resume().on('end', done)))
  }
  server.close()
})
`,
  'outlives.js': `
const { Worker, isMainThread, parentPort, workerData } = require('node:worker_threads')
function stuck() {
  parentPort.postMessage(0)
  if (workerData === 'exits') process.exit()
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0)
}
const start = (workerData) => new Worker(__filename, { workerData })
if (!isMainThread) stuck()
else start('exits').on('exit', () => {
  const worker = start('is terminated').on('message', () => worker.terminate())
  worker.on('exit', () => start('lives').on('message', () => process.kill(process.pid, 'SIGKILL')))
})
`,
  'dies.js': `
async function wait() { await new Promise(Boolean) }
function inner(n) { return n === 0 ? process.kill(process.pid, 'SIGKILL') : inner(n - 1) }
function done() {}
function outer() { done(); inner(1) }
wait(); wait(); outer()
`,
}

const MEASURED = /Ns$|^(?:share|buckets|pid|stamp|warnings)$/

/** Without times, ids that change, and the order that times give. */
function exact(value, key) {
  if (Array.isArray(value)) {
    const items = value.map((item) => exact(item))
    const isRanked = ['functions', 'threads'].includes(key)
    return isRanked ? items.sort((a, b) => JSON.stringify(a).localeCompare(JSON.stringify(b))) : items
  }
  // Threads are added up in any order.
  if (typeof value === 'number') return Number(value.toPrecision(12))
  if (typeof value !== 'object' || value === null) return value
  // Those of `values` are not times.
  const kept = Object.entries(value).filter(([name]) => key === 'numbers' || !MEASURED.test(name))
  return Object.fromEntries(kept.map(([name, part]) => [name, exact(part, name)]))
}

function programs() {
  const made = project(FILES)
  /** Every line of JSON, thread by thread, since threads race. */
  const lines = async ([view, ...args]) => {
    const { status, stdout, stderr } = await made.cli([view, '--json', ...args])
    if (status !== 0) throw new Error(`${view} ${args.join(' ')} failed: ${stderr}`)
    const parsed = stdout.split('\n').flatMap((line) => (line === '' ? [] : JSON.parse(line)))
    return parsed.sort((a, b) => a.thread - b.thread)
  }
  const record = async (out, program, ...args) => {
    const result = await made.cli(['record', '--out', out, ...args, '--', 'node', program])
    if (result.status !== 0) throw new Error(`the recording failed: ${result.stderr}`)
  }
  /** The view of a recording of app.js, against the same view of app.js itself. */
  const compare = async (t, recording, args, recordedArgs = args) => {
    const [replayed, live] = await Promise.all([
      lines([...recordedArgs, '--from', recording]),
      lines([...args, '--', 'node', 'app.js']),
    ])
    t.ok(live.length > 0 && live[0].total !== 0, 'there is something to compare')
    t.strictSame(exact(replayed), exact(live), args.join(' '))
  }
  return { ...made, lines, record, compare }
}

module.exports = { exact, programs }
