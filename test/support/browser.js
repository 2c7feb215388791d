// Real Chromium, for the tests of the web page.
const fs = require('node:fs')
const path = require('node:path')
const { setTimeout: delay } = require('node:timers/promises')

/** Generous, since a wait ends as soon as its condition holds. */
const WAIT_MS = 120_000
const NAMES = ['chromium', 'chromium-browser', 'google-chrome']
const MISSING = 'no Chromium: put chromium on PATH, or set CHROMIUM to its path'

const executablePath =
  process.env.CHROMIUM ||
  NAMES.flatMap((name) =>
    (process.env.PATH ?? '').split(path.delimiter).map((folder) => path.join(folder, name)),
  ).find((file) => fs.existsSync(file))

/**
 * Runs `body(t, browser)` as one test, with one browser. Without Chromium it is skipped, or under CI=true fails.
 * BROWSER_TESTS=off skips it anywhere.
 */
function browserTest(tap, name, body) {
  if (process.env.BROWSER_TESTS === 'off') return tap.test(name, { skip: 'BROWSER_TESTS=off' }, () => {})
  if (!executablePath && process.env.CI !== 'true') return tap.test(name, { skip: MISSING }, () => {})
  return tap.test(name, async (t) => {
    if (!executablePath) throw new Error(MISSING)
    const browser = await require('playwright-core').chromium.launch({
      executablePath,
      args: ['--disable-gpu', '--disable-quic'],
    })
    t.teardown(() => browser.close())
    await body(t, browser)
  })
}

/**
 * Opens `url` with fresh storage; `options` are those of Playwright's `newContext`. `faults` gathers what must
 * never happen: console errors, uncaught errors, violations of the security policy, dialogs and requests to
 * another origin. Chromium also logs every refused request; those go to `refusals`, as `STATUS PATH`.
 */
async function openPage(t, browser, url, options = {}) {
  const context = await browser.newContext({ viewport: { width: 1366, height: 768 }, ...options })
  t.teardown(() => context.close())
  context.setDefaultTimeout(WAIT_MS)
  const page = await context.newPage()
  const faults = []
  const refusals = []
  page.on('console', (message) => {
    if (message.type() === 'error' && !message.text().startsWith('Failed to load resource'))
      faults.push(message.text())
  })
  page.on('pageerror', (error) => faults.push(String(error.stack)))
  page.on('dialog', (dialog) => {
    faults.push(`a dialog: ${dialog.message()}`)
    dialog.dismiss()
  })
  page.on('request', (request) => {
    if (new URL(request.url()).origin !== new URL(url).origin) faults.push(`a request to ${request.url()}`)
  })
  page.on('response', (response) => {
    if (response.status() >= 400) refusals.push(`${response.status()} ${new URL(response.url()).pathname}`)
  })
  await page.addInitScript(() =>
    addEventListener('securitypolicyviolation', (event) =>
      console.error(`${event.violatedDirective} refused ${event.blockedURI}`),
    ),
  )
  await page.goto(url)
  return { page, faults, refusals }
}

/** Asserts that `read()` comes to equal `wanted`, or to match it: the page draws some time after an action. */
async function settles(t, read, wanted) {
  const isPattern = wanted instanceof RegExp
  const end = Date.now() + WAIT_MS
  let found = await read()
  while (!(isPattern ? wanted.test(found) : found === wanted) && Date.now() < end) {
    await delay(20)
    found = await read()
  }
  t[isPattern ? 'match' : 'equal'](found, wanted)
}

module.exports = { browserTest, executablePath, openPage, settles }
