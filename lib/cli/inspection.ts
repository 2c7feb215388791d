/** What the commands that look at whole processes share, from reaching those to the exit status. */

import { setTimeout as delay } from 'node:timers/promises'
import type { Peer } from '../control/peer.js'
import { Roster } from '../inspect/roster.js'
import { DEFAULT_BUDGET, LONGEST_TIMER_MS } from '../session/options.js'
import type { Plan } from '../session/plan.js'
import type { Style } from '../views/text/style.js'
import { Failure } from './failure.js'
import { type Output, openOutput, warn } from './output.js'
import { openPeers, type TargetFlags } from './peers.js'
import type { Ending } from './target.js'

export interface InspectionFlags extends TargetFlags {
  json?: boolean
  out?: string
  /** Milliseconds. */
  duration?: number
}

export interface Inspection {
  roster: Roster
  launched: boolean
  output: Output
  /** Aborted once the target has ended, or the operator has had enough. */
  stop: AbortController
  /** False if it was cut short by `stop`. */
  wait(ms: number): Promise<boolean>
  /** For a command that writes no report. */
  warnOfTarget(): Promise<void>
  /** Writes the report, and then its warnings. */
  write<Made extends { warnings: string[] }>(
    report: Made,
    text: (report: Made, style: Style) => string,
  ): Promise<void>
}

interface InspectionOptions {
  all?: boolean
  launch?: { profileIntervalUs?: number }
  onPeer?(peer: Peer): void
}

const NO_TRACES: Plan = {
  overload: 'wait',
  budget: DEFAULT_BUDGET,
  paused: true,
  threads: { byDefault: true, except: [] },
  traces: [],
}

async function wait(ms: number, signal: AbortSignal): Promise<boolean> {
  for (let left = ms; left > 0 && !signal.aborted; left -= LONGEST_TIMER_MS) {
    await delay(Math.min(left, LONGEST_TIMER_MS), undefined, { signal }).catch(() => {})
  }
  return !signal.aborted
}

/** A launched program is looked at once it has a Node.js process, and is then waited for. */
export async function inspect(
  flags: InspectionFlags,
  { all, launch, onPeer }: InspectionOptions,
  look: (inspection: Inspection) => Promise<void>,
): Promise<Ending> {
  const output = openOutput(flags.out)
  const roster = new Roster()
  let isOver = false
  const take = (peer: Peer): void => {
    if (isOver) {
      peer.close()
      return
    }
    roster.add(peer)
    onPeer?.(peer)
  }
  const source = await openPeers(flags, {
    all,
    launch: launch && { plan: NO_TRACES, ...launch },
    onPeer: take,
    onUnready: take,
  })
  const { launched, ended } = source
  const stop = new AbortController()
  ended.then(() => stop.abort())
  const write: Inspection['write'] = async (report, text) => {
    report.warnings.push(...source.warnings())
    await output.writeReport(flags.json ? `${JSON.stringify(report)}\n` : text(report, output.style))
    for (const warning of report.warnings) await warn(warning)
  }
  const warnOfTarget = async (): Promise<void> => {
    for (const warning of source.warnings()) await warn(warning)
  }

  let code = 0
  try {
    if (launched) await Promise.race([roster.started, ended])
    await look({ roster, launched, output, stop, wait: (ms) => wait(ms, stop.signal), write, warnOfTarget })
    await output.close()
  } catch (error) {
    // The program may still be running, and keeps its parent, its signals and any failure of its own.
    code = 1
    await warn(error instanceof Failure ? error.message : `cannot make the report: ${(error as Error).stack}`)
  }
  isOver = true
  if (launched) {
    if (!stop.signal.aborted) await warn('the program is left to run')
    // Hanging up ends the sampling.
    for (const peer of roster.live) peer.close()
  }
  const ending = await (launched ? ended : Promise.race([ended, { code }]))
  source.close()
  return 'code' in ending && ending.code === 0 ? { code } : ending
}
