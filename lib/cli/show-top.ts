import { TopReadings } from '../inspect/top-readings.js'
import { topScreen, topText } from '../views/text/top.js'
import { sortTop, type TopReport, type TopSort } from '../views/top.js'
import { type Inspection, type InspectionFlags, inspect } from './inspection.js'
import { isTerminal } from './output.js'
import { openScreen } from './screen.js'
import type { Ending } from './target.js'

export interface TopFlags extends InspectionFlags {
  /** Milliseconds. */
  interval?: number
  once?: boolean
  sort: TopSort
  stack?: number
  profile?: number
}

const INTERVAL_MS = 1000
/** So that the first figures come at once, whatever the interval. */
const FIRST_INTERVAL_MS = 250
/** `q` is taken, so the queue is `m`, for messages. */
const SORT_KEYS = new Map<string, TopSort>([
  ['c', 'cpu'],
  ['h', 'heap'],
  ['m', 'queue'],
])
const KEYS_HELP = 'sort by: c CPU  h heap  m queued messages    q quit'

const recorded = (): typeof import('./from-top.js') => require('./from-top.js')

async function showOnce({ roster, launched, wait, write }: Inspection, flags: TopFlags): Promise<void> {
  const { sort, interval = INTERVAL_MS } = flags
  const readings = new TopReadings(roster)
  await readings.next(sort)
  if (launched || roster.live.size > 0) await wait(readings.pauseFor(flags.duration ?? interval))
  const report = await readings.next(sort)
  await readings.addStacks(report, flags.stack)
  if (flags.profile && roster.live.size > 0) {
    await readings.startSampling(report, flags.profile)
    await wait(interval)
    await readings.addProfiles(report, flags.profile)
  }
  const wasMissed = launched && report.processes.length === 0
  if (wasMissed) report.warnings.push('the program ended before it was measured; try a shorter --duration')
  await write(report, wasMissed ? () => '' : topText)
}

async function showLive(
  { roster, output, stop, wait, warnOfTarget }: Inspection,
  flags: TopFlags,
): Promise<void> {
  const { interval = INTERVAL_MS } = flags
  let { sort } = flags
  const readings = new TopReadings(roster)
  let report: TopReport = await readings.next(sort)
  const screen = openScreen({
    render: (rows) => topScreen(sortTop(report, sort), output.style, rows, KEYS_HELP),
    onKey(name) {
      sort = SORT_KEYS.get(name) ?? sort
      screen.draw()
    },
    onQuit: () => stop.abort(),
  })
  // At once, also while a silent process holds up a reading.
  stop.signal.addEventListener('abort', screen.close)
  if (flags.duration !== undefined) wait(flags.duration).then(() => stop.abort())
  try {
    for (let ms = Math.min(interval, FIRST_INTERVAL_MS); await wait(readings.pauseFor(ms)); ms = interval) {
      const next = await readings.next(sort)
      await Promise.all([readings.addStacks(next, flags.stack), readings.addProfiles(next, flags.profile)])
      if (stop.signal.aborted) break
      report = next
      screen.draw()
      await readings.startSampling(next, flags.profile)
    }
  } finally {
    screen.close()
    stop.abort()
  }
  await warnOfTarget()
}

export function showTop(flags: TopFlags): Promise<Ending> {
  const { from } = flags
  if (from) return recorded().showRecordedTop({ ...flags, from })
  return inspect(flags, { all: true, launch: {} }, (inspection) => {
    // A launched program has the terminal and the keyboard.
    const isLive = isTerminal(1) && !(flags.once || flags.json || flags.out || inspection.launched)
    return (isLive ? showLive : showOnce)(inspection, flags)
  })
}
