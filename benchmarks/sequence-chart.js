// Frame times of the web page's sequence chart, scrolled and filtered at 100,000 events, in headless Chromium.
const { chromium } = require('playwright-core')
const { executablePath } = require('../test/support/browser.js')
const { project } = require('../test/support/run.js')
const { startUi } = require('../test/support/ui.js')

// Each round is two sends, two receives and a report.
const PROGRAM = `
  const { Worker, isMainThread, parentPort } = require('node:worker_threads')
  const { report } = require('ringtrace')
  if (isMainThread) {
    const worker = new Worker(__filename).on('message', ({ id }) => {
      report({ level: id % 101, from: 'shop', to: 'bank', label: 'charge', contents: { id } })
      if (id < 20000) worker.postMessage({ job: 'resize', id: id + 1 })
      else worker.unref()
    })
    worker.postMessage({ job: 'resize', id: 1 })
  } else parentPort.on('message', ({ id }) => parentPort.postMessage({ id }))`

/** Runs in the page. Each frame takes one step; `work` is from its start until it has been painted. */
async function framesOf(action) {
  const scroller = document.querySelector('.seq-scroll')
  const type = (label, value) => {
    const input = document.querySelector(`[aria-label="${label}"]`)
    input.value = value
    input.dispatchEvent(new Event('input'))
  }
  const scrollTo = (top) => {
    scroller.scrollTop = top
    // The browser's own event would come a frame later, outside the time taken.
    scroller.dispatchEvent(new Event('scroll'))
  }
  const steps = {
    scroll: (frame) => scrollTo(frame * 100),
    jump: (frame) => scrollTo(((frame * 0.618) % 1) * scroller.scrollHeight),
    text: (frame) => type('Filter by text', 'id: 1234'.slice(0, 8 - (frame % 9))),
    level: (frame) => type('Detail level', 100 - (frame % 100)),
  }
  const [starts, work] = [[], []]
  for (let frame = 0; frame < 180; frame++) {
    await new Promise(requestAnimationFrame)
    starts.push(performance.now())
    steps[action](frame)
    await new Promise((resolve) => setTimeout(resolve))
    work.push(performance.now() - starts[frame])
  }
  const gaps = starts.slice(1).map((start, at) => start - starts[at])
  return { work, gaps, elements: document.querySelectorAll('*').length }
}

function spread(times) {
  const sorted = times.toSorted((a, b) => a - b)
  return [0.5, 0.95, 1].map((rank) => sorted[Math.ceil(rank * sorted.length) - 1].toFixed(1)).join(' / ')
}

async function main() {
  const app = project({ 'app.js': PROGRAM })
  await app.cli(['record', '--contents', '--no-gc', '--out', 'rec', '--', 'node', 'app.js'])
  const endings = []
  const ui = await startUi({ teardown: (end) => endings.push(end) }, app, ['--from', 'rec'])
  const browser = await chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] })
  try {
    const page = await browser.newPage({ viewport: { width: 1366, height: 768 } })
    await page.goto(`${ui.url}#sequence`)
    await page.getByText(/^100,00\d events$/).waitFor({ timeout: 120_000 })
    console.log('ms, as p50 / p95 / max')
    for (const action of ['scroll', 'jump', 'text', 'level']) {
      const { work, gaps, elements } = await page.evaluate(framesOf, action)
      console.log(`${action.padEnd(6)}  work ${spread(work)}  frame ${spread(gaps)}  ${elements} elements`)
    }
  } finally {
    await Promise.all([browser.close(), ...endings.map((end) => end())])
  }
}

main()
