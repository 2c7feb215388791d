const tap = require('tap')
const { browserTest, settles } = require('../support/browser.js')
const { openShop } = require('../support/shop-page.js')

browserTest(tap, 'the query box', async (t, browser) => {
  const { page, ui, box, card, faults, refusals } = await openShop(t, browser)
  const holds = (t, text) => settles(t, () => box.inputValue(), text)
  const list = page.getByRole('listbox')
  const chosen = list.getByRole('option', { selected: true })
  const alert = page.getByRole('alert')
  const cards = async () => (await ui.get('/api/state')).cards

  await t.test("offers examples from the target's functions", async (t) => {
    const example = page.getByRole('region', { name: 'Examples' }).getByRole('button').first()
    await example.click()
    await holds(t, await example.textContent())
    t.match(await box.inputValue(), /^(app|cart)\.js:\w+$/)
  })

  await t.test('completes with Tab, walks with the arrows, and starts with Enter', async (t) => {
    await box.fill('cart.js:pr')
    await box.press('Tab')
    await holds(t, 'cart.js:price')
    await settles(t, () => list.getByRole('option').count(), 2)
    await box.press('Escape')
    await list.waitFor({ state: 'hidden' })
    await box.press('ArrowDown')
    await list.waitFor()
    for (const [key, expected] of [
      ['ArrowDown', 'priceItem(item, qty)'],
      ['ArrowDown', 'priceOrder(order)'],
      ['ArrowUp', 'priceItem(item, qty)'],
    ]) {
      await box.press(key)
      await settles(t, () => chosen.textContent(), `cart.js:${expected}`)
    }
    await box.press('Enter')
    await card('cart.js:priceItem').waitFor()
    await holds(t, '')
    t.match(await cards(), [{ query: 'cart.js:priceItem', matched: 1 }])
  })

  await t.test('recalls recent queries, and lets Tab leave', async (t) => {
    await box.press('ArrowUp')
    await settles(t, () => chosen.textContent(), 'cart.js:priceItem')
    await box.press('Escape')
    await box.press('Tab')
    t.equal(await page.locator(':focus').textContent(), 'Trace')
  })

  await t.test('completes the function after "within"', async (t) => {
    await box.fill('cart.js:weigh within priceOr')
    await box.press('Tab')
    await holds(t, 'cart.js:weigh within cart.js:priceOrder')
  })

  await t.test('shows an error at its place', async (t) => {
    for (const line of [
      'cart.js:priceItem(_, qty) when qty = 1',
      '  cart.js:priceItem  --by qty = 1',
      "cart.js:weigh(item) when item.sku == ' --by ' --by=item = 1",
    ]) {
      await box.fill(line)
      await box.press('Enter')
      t.equal(await alert.locator('mark').textContent(), '=')
      t.match(await alert.textContent(), /cannot assign/)
      const before = await alert.locator('mark').evaluate((mark) => mark.previousSibling.textContent)
      t.equal(before, line.slice(0, -3))
      await settles(t, () => box.evaluate((input) => input.selectionStart), before.length)
    }
  })

  await t.test('offers to force a query that matches very many functions', async (t) => {
    await box.fill('many.js:*')
    await box.press('Enter')
    await alert.getByRole('button', { name: 'Trace them anyway' }).click()
    await card('many.js:*').getByText('600 functions', { exact: true }).waitFor()
    t.equal((await cards()).length, 2)
  })

  t.same(refusals, [...Array(3).fill('400 /api/cards'), '409 /api/cards'])
  t.same(faults, [])
})
