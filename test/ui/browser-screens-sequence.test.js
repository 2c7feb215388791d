// The sequence chart of a recording.
const tap = require('tap')
const { browserTest, openPage, settles } = require('../support/browser.js')
const { project } = require('../support/run.js')
const { startUi } = require('../support/ui.js')

const MARKUP = '<img src=x onerror=alert(1)>'
const REPORTS = 100_000
/** A spawn, two sends, two receives, a mark, a report and an exit. */
const ALL = (REPORTS + 8).toLocaleString('en')

const FILES = {
  'app.js': `
    const { Worker } = require('node:worker_threads')
    const { mark, report, withToken } = require('ringtrace')
    const markup = ${JSON.stringify(MARKUP)}
    const worker = new Worker('./worker.js')
    worker.once('online', () => withToken('order-7', () => worker.postMessage({ job: { note: markup } })))
    worker.on('exit', () => {
      mark(markup)
      report({ level: 0, from: markup, to: 'bank', label: 'hello' })
      for (let step = 0; step < ${REPORTS}; step++)
        report({ level: 1 + (step % 100), from: 'shop', to: step % 2 ? 'bank' : 'stock', label: 'step', contents: step })
    })`,
  'worker.js': `
    const { parentPort } = require('node:worker_threads')
    parentPort.once('message', () => parentPort.postMessage('done'))`,
}

browserTest(tap, "a recording's sequence chart", async (t, browser) => {
  const app = project(FILES)
  const made = await app.cli(['record', '--contents', '--no-gc', '--out', 'rec', '--', 'node', 'app.js'])
  t.equal(made.status, 0, made.stderr)
  const ui = await startUi(t, app, ['--from', 'rec'])
  const { page, faults } = await openPage(t, browser, `${ui.url}#sequence`)
  const event = (name) => page.getByRole('listbox', { name: 'Events' }).getByRole('option', { name })
  const button = (name) => page.getByRole('button', { name })
  const details = page.getByRole('complementary', { name: 'Event details' })
  const shown = (count) => page.getByText(`${count} of ${ALL} events`, { exact: true }).waitFor()
  const clear = () => button('Clear filters').click()
  await page.getByText(`${ALL} events`, { exact: true }).waitFor()

  await t.test('a message goes from its send to its receive, and markup is text', async (t) => {
    await event(/^spawn .*worker\.js/).waitFor()
    await event(/^exit .*code 0/).waitFor()
    await event(/^send .*job/).click()
    await details.getByText('job:', { exact: true }).click()
    await settles(t, () => details.getByText(`'${MARKUP}'`, { exact: true }).count(), 1)
    await button('Go to its receive').click()
    await settles(
      t,
      () => page.getByRole('option', { selected: true }).and(event(/./)).textContent(),
      /queued \d/,
    )
    await settles(t, () => event(/^mark/).getByText(MARKUP).count(), 1)
    t.equal(await button(`${MARKUP} reported`).count(), 1)
    t.equal(await page.locator('main img').count(), 0)
  })

  await t.test('keys move through all of it, and only what is in sight is drawn', async (t) => {
    await page.getByRole('listbox', { name: 'Events' }).press('End')
    await details.getByText(String(REPORTS - 1), { exact: true }).waitFor()
    await page.keyboard.press('ArrowUp')
    await details.getByText(String(REPORTS - 2), { exact: true }).waitFor()
    const row = await event(`step ${REPORTS - 2}`).boundingBox()
    const heading = await button('shop reported').boundingBox()
    t.ok(heading.y > 0 && row.y > heading.y && row.y < page.viewportSize().height, 'both are in sight')
    const elements = await page.locator('*').count()
    t.ok(elements < 1000, `${elements} elements`)
    await page.keyboard.press('Home')
    await details.getByRole('heading', { name: 'spawn' }).waitFor()
    await page.keyboard.press('Escape')
    await details.waitFor({ state: 'detached' })
  })

  await t.test('each filter keeps what it should', async (t) => {
    await page.getByLabel('Filter by text').fill('STEP 7777')
    await shown(11)
    await settles(t, () => event(/step 7777/).count(), 11)
    await clear()
    await page.getByLabel('Filter by token').fill('order-*')
    await shown(4)
    await clear()
    await page.getByLabel('Reports', { exact: true }).uncheck()
    await shown(7)
    await clear()
    await button('stock reported').click()
    await shown('50,000')
    await clear()
    await page.getByText('Actors', { exact: true }).click()
    await page.getByRole('checkbox', { name: 'shop reported' }).uncheck()
    await shown(8)
    await clear()
    await page.getByLabel('Detail level').fill('3')
    await shown('3,008')
    await page.reload()
    await shown('3,008')
  })

  await t.test('the table of a recording has what each thread sent and received', async (t) => {
    await page.getByRole('link', { name: 'Processes' }).click()
    const main = page.getByRole('row').filter({ hasText: 'main thread' })
    await main.getByRole('button', { name: 'Profile' }).click()
    await page.getByText(/in recorded calls/).waitFor()
    t.same((await main.getByRole('cell').allTextContents()).slice(-2), ['1', '1'])
  })

  t.same(faults, [])
})

browserTest(tap, 'a receive whose send was not recorded is shown as unpaired', async (t, browser) => {
  const app = project(FILES)
  await app.cli(['record', 'receive', '--no-gc', '--out', 'rec', '--', 'node', 'app.js'])
  const ui = await startUi(t, app, ['--from', 'rec'])
  const { page } = await openPage(t, browser, `${ui.url}#sequence`)
  await page.getByText('2 events', { exact: true }).waitFor()
  await settles(t, () => page.getByRole('option', { name: /^receive .*send not seen$/ }).count(), 2)
})
