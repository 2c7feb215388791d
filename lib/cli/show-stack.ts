import { takeStacks } from '../inspect/stacks.js'
import type { StackReport } from '../views/stack.js'
import { stackText } from '../views/text/stack.js'
import { formatNs } from '../views/text/units.js'
import { type Inspection, type InspectionFlags, inspect } from './inspection.js'
import type { Ending } from './target.js'

const LAUNCHED_MS = 1000
const SPARE_EVERY_MS = 200

const recorded = (): typeof import('./from-stack.js') => require('./from-stack.js')

/** Ctrl-C reaches the program too, and mostly ends it before it can be asked. So a spare is kept. */
async function takeFromLaunched({ roster, wait, stop }: Inspection, ms: number): Promise<StackReport> {
  const endMs = performance.now() + ms
  let wasInterrupted = false
  let spare: { report: StackReport; takenMs: number } | undefined
  const interrupt = (): void => {
    wasInterrupted = true
  }
  process.on('SIGINT', interrupt)
  let report: StackReport
  do {
    await wait(Math.min(SPARE_EVERY_MS, endMs - performance.now()))
    report = await takeStacks(roster)
    if (report.processes.length > 0) spare = { report, takenMs: performance.now() }
  } while (!wasInterrupted && !stop.signal.aborted && performance.now() < endMs)
  process.off('SIGINT', interrupt)
  if (report.processes.length > 0 || !wasInterrupted || !spare) return report
  const age = formatNs((performance.now() - spare.takenMs) * 1e6)
  return { ...spare.report, warnings: [`the program has ended; this is where it was ${age} ago`] }
}

export function showStack(flags: InspectionFlags): Promise<Ending> {
  const { from } = flags
  if (from) return recorded().showRecordedStack({ ...flags, from })
  return inspect(flags, { launch: {} }, async (inspection) => {
    const { roster, launched, wait, write } = inspection
    if (!launched) await wait(flags.duration ?? 0)
    const report = await (launched
      ? takeFromLaunched(inspection, flags.duration ?? LAUNCHED_MS)
      : takeStacks(roster))
    if (report.processes.length === 0) {
      report.warnings.push(
        launched
          ? 'the program ended before its stack was taken; try a shorter --duration'
          : 'there is no process to ask',
      )
    }
    await write(report, stackText)
  })
}
