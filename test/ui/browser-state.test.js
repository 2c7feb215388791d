const tap = require('tap')
const { browserTest, openPage, settles } = require('../support/browser.js')
const { openShop } = require('../support/shop-page.js')

browserTest(tap, 'the state bar', async (t, browser) => {
  const { page, ui, trace, tell, faults } = await openShop(t, browser)
  const bar = page.getByRole('region', { name: 'State' })
  const tracing = (checked) => bar.getByRole('switch', { name: 'Tracing', checked })
  const card = await trace('cart.js:priceItem')
  const moving = card.getByRole('row', { name: /^now [1-9]\S* 0 / })
  await moving.waitFor()

  await t.test('pauses and resumes all tracing', async (t) => {
    await bar.getByText(/^overhead <?[\d.]+%$/).waitFor()
    await tracing(true).click()
    await tracing(false).waitFor()
    t.equal((await ui.get('/api/state')).paused, true)
    await page.reload()
    await tracing(false).press('Space')
    await moving.waitFor()
    t.equal((await ui.get('/api/state')).paused, false)
  })

  await t.test('shows sampling, in the bar and on the card', async () => {
    tell('flood')
    for (const place of [bar, card])
      await place
        .getByText(/^sampling: |sampled out$/)
        .first()
        .waitFor()
  })

  await t.test('shows warnings until they are dismissed', async (t) => {
    await trace('cart.js:weigh(item) when item.size > 0')
    const warnings = page.getByRole('list', { name: 'Warnings' })
    await settles(t, () => warnings.textContent(), /getter/)
    await page.getByRole('button', { name: 'Dismiss' }).click()
    await warnings.waitFor({ state: 'detached' })
  })

  await t.test('shows a stop by overload, and resumes from it', async (t) => {
    const frail = await openShop(t, browser, {
      flags: ['--overload', 'stop'],
      env: { RINGTRACE_RING_EVENTS: '64' },
    })
    const flooded = await frail.trace('cart.js:priceItem')
    frail.tell('flood')
    await flooded.getByText(/ dropped$/).waitFor()
    await frail.page.getByRole('switch', { checked: false }).getByText('Stopped').waitFor()
    await frail.page.getByRole('alert').getByRole('button', { name: 'Resume' }).click()
    await flooded.getByRole('row', { name: /^now [1-9][\d.]* 0 / }).waitFor()
    t.same(frail.faults, [])
  })

  await t.test('says that a token is wrong', async (t) => {
    const stranger = await openPage(t, browser, `${ui.origin}/?token=wrong`)
    t.match(await stranger.page.getByRole('alert').textContent(), /token is missing or wrong/)
    t.equal(await stranger.page.getByRole('article').count(), 0)
  })

  await t.test('shows a target that exits, and keeps its figures', async (t) => {
    tell('exit')
    await bar.getByText('exited').waitFor()
    t.ok(await tracing(false).isDisabled())
    await settles(t, () => card.getByRole('row', { name: /^overall \S+ 0 \d/ }).count(), 1)
    await settles(t, () => moving.count(), 0)
  })

  await t.test('says that the server is lost', async (t) => {
    ui.child.kill('SIGTERM')
    t.match(await page.getByRole('alert').textContent(), /server does not answer/)
  })

  t.same(faults, [])
})
