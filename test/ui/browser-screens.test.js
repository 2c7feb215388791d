// The Processes and GC screens, and the live sequence chart, against one running service.
const tap = require('tap')
const { browserTest, openPage, settles } = require('../support/browser.js')
const { project } = require('../support/run.js')
const { eventually, startService } = require('../support/service.js')
const { startUi } = require('../support/ui.js')

const MARKUP = '<img src=x onerror=alert(1)>'

const FILES = {
  'app.js': `
    // A profile can give an inlined function's time to its caller.
    require('node:v8').setFlagsFromString('--no-turbo-inlining --no-maglev-inlining')
    const http = require('node:http')
    const { Worker } = require('node:worker_threads')
    const { mark } = require('ringtrace')
    const { through } = require('./layer.js')
    const stop = new Int32Array(new SharedArrayBuffer(4))
    class Report {
      render(ms) {
        let sum = 0
        for (const end = Date.now() + ms; Date.now() < end; ) for (let i = 0; i < 1e5; i++) sum += Math.sqrt(i)
        return sum
      }
    }
    function tick() {
      through(() => new Report().render(5))
    }
    setInterval(tick, 30)
    const echo = new Worker('./echo.js', { workerData: stop })
    const server = http.createServer((request, response) => {
      if (request.url === '/report') globalThis.rows = Array.from({ length: 5e4 }, (_, id) => ({ id }))
      if (request.url === '/block') echo.postMessage('block')
      if (request.url === '/unblock') Atomics.store(stop, 0, 1)
      if (request.url === '/talk') for (let id = 0; id < 40; id++) echo.postMessage({ id })
      if (request.url === '/tag') echo.postMessage({ tag: '${MARKUP}' })
      if (request.url === '/mark') mark('the end')
      response.end()
    })
    echo.once('message', () => server.listen(0, '127.0.0.1', () => console.log('ready', server.address().port)))`,
  'layer.js': 'exports.through = function through(work) { return work() }',
  'echo.js': `
    const { parentPort, workerData } = require('node:worker_threads')
    const { through } = require('./layer.js')
    function spin() {
      require('node:fs').writeSync(1, 'spinning')
      while (Atomics.load(workerData, 0) === 0);
    }
    parentPort.on('message', (job) => job === 'block' && through(spin))
    parentPort.postMessage('up')`,
}

browserTest(tap, 'the screens of a running service', async (t, browser) => {
  const app = project(FILES)
  const service = await startService(t, app)
  const [, port] = await service.printed(/ready (\d+)/)
  const visit = (path) => fetch(`http://127.0.0.1:${port}${path}`).then((response) => response.text())
  const ui = await startUi(t, app, ['--pid', String(service.pid)])
  const { page, faults } = await openPage(t, browser, ui.url)
  const button = (name, within = page) => within.getByRole('button', { name, exact: true })
  const open = (name) => page.getByRole('link', { name, exact: true }).click()
  // The state says that it is on before the process has been armed; the answer comes after.
  const start = () =>
    Promise.all([
      page.waitForResponse((answer) => answer.request().method() === 'PUT'),
      button('Start').click(),
    ])
  const rowOf = (text) => page.getByRole('row').filter({ hasText: text })

  await t.test('a blocked thread stands out, and its stack says where it is', async (t) => {
    await open('Processes')
    await rowOf(String(service.pid)).waitFor()
    await visit('/block')
    await service.printed(/spinning/)
    const blocked = rowOf('blocked').filter({ hasText: /thread \d/ })
    await button('Stack', blocked).click()
    const frames = page.getByRole('list', { name: /^Frames of/ }).getByRole('listitem')
    await frames.first().waitFor()
    t.match(await frames.allTextContents(), [/^spin echo\.js:\d/, /^through layer\.js:1/])
    await button('Hide layer.js').click()
    await page.getByText('1 frame hidden').waitFor()
    t.notMatch((await frames.allTextContents()).join(), /layer\.js/)
    await visit('/unblock')
    await blocked.waitFor({ state: 'detached' })
  })

  await t.test('the order of the table and the hidden modules outlast a reload', async (t) => {
    await button('Heap').click()
    await page.reload()
    t.equal(await page.getByRole('columnheader', { name: 'Heap' }).getAttribute('aria-sort'), 'descending')
    await button('Stack', rowOf('main thread')).click()
    await button('Show layer.js').click()
  })

  await t.test('a flame graph can be searched, zoomed and thinned, and leads to a card', async (t) => {
    await button('Profile', rowOf('main thread')).click()
    const graph = page.getByRole('group', { name: 'Flame graph' })
    const render = button('render', graph).first()
    await render.hover()
    await settles(
      t,
      () => page.getByRole('region', { name: 'Frame details' }).textContent(),
      /render app\.js:\d+total \d/,
    )
    await page.getByLabel('Search the profile').fill('RENDER')
    await settles(t, () => page.getByText(/matches$/).textContent(), /\([1-9][\d.]*%\)/)
    await render.click()
    await settles(t, async () => (await render.boundingBox()).width, (await graph.boundingBox()).width)
    await page.keyboard.press('ArrowUp')
    await page.keyboard.press('ArrowUp')
    await button('Hide layer.js').click()
    await settles(t, () => button('through', graph).count(), 0)
    await render.click({ modifiers: ['Shift'] })
    const { cards } = await ui.until('/api/state', ({ cards }) => cards.length > 0)
    t.match(cards, [{ query: 'app.js:Report.render', matched: 1 }])
    await page.waitForURL(/#functions$/)
  })

  await t.test('a flag is switched for one thread', async (t) => {
    await open('Processes')
    await button('Flags', rowOf('main thread')).click()
    await page.getByRole('checkbox', { name: 'calls' }).uncheck()
    await rowOf('traces send, receive, spawn, gc, marks').waitFor()
    const { targets } = await ui.get('/api/state')
    t.same(targets[0].flags, [{ thread: 0, flags: ['send', 'receive', 'spawn', 'gc', 'marks'] }])
    await button('All').click()
    await ui.until('/api/state', ({ targets }) => targets[0].flags.length === 0)
  })

  await t.test('GC names the route that makes the garbage', async (t) => {
    await open('GC')
    await start()
    for (let round = 0; round < 10; round++) await Promise.all([visit('/report'), visit('/health')])
    const identities = page.getByRole('table', { name: 'Identities' })
    await identities.getByText('GET /health').waitFor()
    await page.getByRole('table', { name: 'Each message' }).getByText('Each of 10 messages').waitFor()
    t.match(await page.getByRole('region', { name: 'Statistics' }).textContent(), /^GET \/report/)
    await eventually(async () => {
      await visit('/report')
      return (await page.getByRole('region', { name: 'Summary' }).textContent()).startsWith(
        'GET /report makes',
      )
    })
    await page.getByRole('table', { name: 'Pauses by kind' }).waitFor()
    await button('Stop').click()
    await button('Start').waitFor()
  })

  await t.test('a fault in `by` is shown, and an identity is text', async (t) => {
    const by = page.getByLabel('Identity expression')
    await by.fill('request.url +')
    await by.press('Enter')
    await page.getByRole('main').getByRole('alert').waitFor()
    await settles(t, () => by.getAttribute('aria-invalid'), 'true')
    await by.fill('message.tag')
    await by.press('Enter')
    await button('Stop').waitFor()
    await eventually(async () => {
      await visit('/tag')
      return button(MARKUP).isVisible()
    })
    t.equal(await page.locator('main img').count(), 0)
    await button('Stop').click()
    await button('Start').waitFor()
  })

  await t.test('the live chart follows the end until it is scrolled', async (t) => {
    await open('Sequence')
    await page.getByLabel('With payloads').check()
    await start()
    await visit('/talk')
    const last = page.getByRole('option', { name: /^receive .*id: 39 }, queued \d/ })
    await last.waitFor()
    await last.hover()
    await page.mouse.wheel(0, -10_000)
    await page.getByRole('button', { name: 'Follow', pressed: false }).waitFor()
    await visit('/mark')
    await page.getByText(/^8[1-9] events$/).waitFor()
    const end = page.getByRole('option', { name: /the end/ })
    t.equal(await end.count(), 0)
    await button('Follow').click()
    await end.waitFor()
  })

  t.same(faults, [])
})
