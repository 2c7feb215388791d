import { type CallNode, callStacks, TOO_MANY_STACKS } from '../recording/call-stacks.js'
import type { Recording } from '../recording/format.js'
import type { ThreadProfile } from '../session/inspection.js'
import { type ProfileOptions, type ProfileReport, ProfileSum } from '../views/profile.js'
import { type ProfileLayout, profileText } from '../views/text/profile.js'
import type { Style } from '../views/text/style.js'
import { formatNs } from '../views/text/units.js'
import { inspectRecording, type RecordedInspectionFlags } from './from-inspection.js'
import { cannotApply, checkFlags } from './from-recording.js'
import type { Ending } from './target.js'

/** As if it had been sampled every nanosecond. */
function nodesOf(root: CallNode): ThreadProfile['nodes'] {
  const nodes: ThreadProfile['nodes'] = []
  const visit = (
    { frame: { name, module, line, column }, selfNs, children }: CallNode,
    parent: number,
  ): void => {
    const at = nodes.push({ name, file: module, line, column, parent, samples: selfNs }) - 1
    for (const child of children.values()) visit(child, at)
  }
  visit(root, -1)
  return nodes
}

function profileOf(recording: Recording, options: ProfileOptions): ProfileReport {
  const sum = new ProfileSum(options)
  const stacks = callStacks(recording)
  for (const { process, thread, root } of stacks) {
    const { pid, about } = process
    sum.add({
      pid,
      via: about?.via,
      root: about?.root ?? '/',
      threads: [{ thread, intervalNs: 1, nodes: nodesOf(root) }],
    })
  }
  const report = sum.report()
  if (report.warnings.length === 0 && stacks.some(({ overflowed }) => overflowed))
    report.warnings.push(TOO_MANY_STACKS)
  return report
}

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
