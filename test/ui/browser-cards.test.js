const tap = require('tap')
const { browserTest, settles } = require('../support/browser.js')
const { eventually } = require('../support/service.js')
const { MARKUP, openShop } = require('../support/shop-page.js')

/** A sum over the pixels that have a hue, which axes and grid lines lack: 0 until there is data. */
const ink = (canvas) =>
  canvas.evaluate((element) => {
    const { data } = element.getContext('2d').getImageData(0, 0, element.width, element.height)
    let sum = 0
    for (let at = 0; at < data.length; at += 4)
      if (data[at + 3] > 40 && Math.abs(data[at] - data[at + 2]) > 80) sum += at
    return sum
  })

browserTest(tap, 'cards', async (t, browser) => {
  const { page, ui, card, trace, tell, faults } = await openShop(t, browser)
  const item = await trace('cart.js:priceItem --by item.sku')
  const momentOf = (which) => which.getByRole('rowheader').first().textContent()

  await t.test('every chart moves, and the figures follow', async (t) => {
    await settles(t, () => item.locator('canvas').count(), 4)
    const canvases = await item.locator('canvas').all()
    await Promise.all(
      canvases.map(async (canvas) => {
        const first = await eventually(() => ink(canvas))
        await eventually(async () => (await ink(canvas)) !== first)
      }),
    )
    await item.getByRole('row', { name: /^now [\d.]+ 0 [\d.]+ .?s [\d.]+ .?s$/ }).waitFor()
  })

  await t.test('a callee is one click from being traced', async (t) => {
    const callees = item.getByRole('region', { name: 'Callees' })
    await callees.getByRole('button', { name: 'Count live' }).click()
    await callees.getByRole('button', { name: /^weigh ×\d/ }).click()
    await page.getByRole('article', { name: /:weigh$/ }).waitFor()
    t.match((await ui.get('/api/state')).cards[1], { query: /cart\.js:weigh$/, matched: 1 })
  })

  await t.test('cards share a cursor and a zoom', async (t) => {
    const other = page.getByRole('article').nth(1)
    const { x, y, width } = await item.locator('.u-over').first().boundingBox()
    await page.mouse.move(x + width / 4, y + 10)
    await eventually(async () => /^\d\d:\d\d:\d\d$/.test(await momentOf(other)))
    await settles(t, () => page.locator('.u-cursor-x:not(.u-off)').count(), 7)
    await page.mouse.down()
    await page.mouse.move(x + width / 2, y + 10, { steps: 3 })
    await page.mouse.up()
    await page.getByRole('button', { name: /zoom out$/ }).click()
    await settles(t, () => momentOf(other), 'now')
    await other.getByRole('button', { name: 'Remove' }).click()
    await other.waitFor({ state: 'detached' })
    t.equal((await ui.get('/api/state')).cards.length, 1)
  })

  await t.test('slow calls are captured, and markup in them stays text', async (t) => {
    const capture = (await trace('cart.js:pay')).getByRole('region', { name: 'Capture' })
    await capture.getByLabel('Slower than').fill('50')
    await capture.getByRole('button', { name: 'Start' }).click()
    t.match(await capture.getByRole('alert').textContent(), /"50" is not a duration/)
    await capture.getByLabel('Slower than').fill('50ms')
    await capture.getByLabel('Limit').fill('2')
    await capture.getByRole('button', { name: 'Start' }).click()
    await capture.getByText('watching: 0 of 2 over 50.0 ms').waitFor()
    const calls = capture.getByRole('listitem')
    for (const [index, line] of ['pay', 'decline'].entries()) {
      tell(line)
      await calls.nth(index).locator('summary').click()
    }
    await capture.getByText('stopped: 2 of 2').waitFor()
    for (const label of ['0: ', 'result: ', 'receipt: ', 'stack: '])
      await calls
        .first()
        .locator('summary', { hasText: new RegExp(`^${label}`) })
        .click()
    await calls
      .first()
      .getByText(/^\S*obey app\.js:\d+:\d+$/)
      .waitFor()
    await settles(t, () => calls.first().getByText(`note: '${MARKUP}'`, { exact: true }).count(), 2)
    await settles(t, () => calls.first().textContent(), /GC: (none|\d)/)
    t.match(await calls.last().textContent(), `error: RangeError('${MARKUP}')`)
    t.equal(await page.locator('img').count(), 0)
  })

  await t.test('a reload keeps the cards, the captures and the choices', async (t) => {
    await item.getByRole('button', { expanded: true }).click()
    await page.getByLabel('Columns').selectOption('1')
    await page.getByLabel('Theme').selectOption('dark')
    t.notMatch(page.url(), ui.token)
    await page.reload()
    await card('cart.js:pay').getByRole('listitem').nth(1).waitFor()
    t.equal(await item.locator('canvas').count(), 0)
    await settles(t, () => page.locator('html').getAttribute('data-theme'), 'dark')
    t.equal((await item.boundingBox()).x, (await card('cart.js:pay').boundingBox()).x)
  })

  await t.test('nothing overflows a narrow screen', async (t) => {
    await page.setViewportSize({ width: 400, height: 800 })
    await eventually(async () => (await page.locator('canvas').first().boundingBox()).width < 400)
    for (const part of ['html', 'main'])
      await settles(t, () => page.locator(part).evaluate((each) => each.scrollWidth - each.clientWidth), 0)
  })

  t.same(faults, [])
})
