import type { Peer } from '../control/peer.js'
import { READ_EVERY_MS, SAMPLE_EVERY_US, Sampling } from '../inspect/sampling.js'
import type { StackFormat } from '../recording/export/formats.js'
import { type ProfileOptions, ProfileSum } from '../views/profile.js'
import { profileText } from '../views/text/profile.js'
import { formatNs } from '../views/text/units.js'
import { exportRecording, profileExporter } from './export.js'
import { type InspectionFlags, inspect } from './inspection.js'
import { isTerminal, warn } from './output.js'
import type { Ending } from './target.js'

export interface ProfileFlags extends InspectionFlags, ProfileOptions {
  /** Milliseconds. */
  interval?: number
  flat?: boolean
  stacks?: boolean
  format?: StackFormat
}

const RUNNING_MS = 5000

const recorded = (): typeof import('./from-profile.js') => require('./from-profile.js')

export async function showProfile(flags: ProfileFlags): Promise<Ending> {
  const layout = flags.flat ? 'flat' : flags.stacks ? 'stacks' : 'tree'
  const { from, format, out } = flags
  if (from && format) {
    recorded().checkExportFlags(flags)
    return exportRecording([], { from, format, out })
  }
  if (from) return recorded().showRecordedProfile({ ...flags, from }, layout)
  const exportProfile = format && (await profileExporter(format, out))
  const profileIntervalUs = flags.interval === undefined ? SAMPLE_EVERY_US : Math.round(flags.interval * 1000)
  const sum = new ProfileSum(exportProfile ? { ...flags, minShare: 0 } : flags)
  const sampling = new Sampling(sum, profileIntervalUs)
  const options = { launch: { profileIntervalUs }, onPeer: (peer: Peer) => sampling.add(peer) }
  const reportFlags = exportProfile ? { ...flags, out: undefined } : flags
  return inspect(reportFlags, options, async ({ launched, wait, write, warnOfTarget }) => {
    const ms = flags.duration ?? (launched ? Number.POSITIVE_INFINITY : RUNNING_MS)
    if (!launched && isTerminal(2)) await warn(`sampling for ${formatNs(ms * 1e6)}, or until Ctrl-C`)
    const polling = setInterval(() => sampling.poll(), READ_EVERY_MS)
    await wait(ms)
    clearInterval(polling)
    const warnings = await sampling.finish()
    const report = sum.report()
    report.warnings.push(...warnings)
    if (exportProfile) return exportProfile(report).then(warnOfTarget)
    await write(report, (made, style) => profileText(made, style, layout))
  })
}
