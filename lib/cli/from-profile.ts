import { profileOf } from '../recording/replay/profile.js'
import type { ProfileOptions, ProfileReport } from '../views/profile.js'
import { type ProfileLayout, profileText } from '../views/text/profile.js'
import type { Style } from '../views/text/style.js'
import { formatNs } from '../views/text/units.js'
import { inspectRecording, type RecordedInspectionFlags } from './from-inspection.js'
import { cannotApply, checkFlags } from './from-recording.js'
import type { Ending } from './target.js'

function text(report: ProfileReport, style: Style, layout: ProfileLayout): string {
  if (report.busyNs === 0) return 'no time was spent in recorded calls\n'
  // The first and last paragraphs are about sampling.
  const body = profileText(report, style, layout).split('\n\n').slice(1, -1)
  return `${[`${style.strong(formatNs(report.busyNs))} in recorded calls`, ...body].join('\n\n')}\n`
}

/** For `--format`, which writes the whole recording. */
export function checkExportFlags(flags: { duration?: number }): void {
  checkFlags({ ...flags })
  if (flags.duration !== undefined) throw cannotApply('with --format, --duration', 'all of it is written')
}

export const showRecordedProfile = (
  flags: RecordedInspectionFlags & ProfileOptions,
  layout: ProfileLayout,
): Promise<Ending> =>
  inspectRecording(
    flags,
    (recording) => profileOf(recording, flags),
    (report, style) => text(report, style, layout),
  )
