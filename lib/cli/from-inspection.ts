/** `stack`, `profile` and `top` on a recording. */
import type { Recording } from '../recording/format.js'
import type { Style } from '../views/text/style.js'
import { type FromFlags, recordingOf } from './from-recording.js'
import { openOutput, warn } from './output.js'
import type { Ending } from './target.js'

export interface RecordedInspectionFlags extends FromFlags {
  json?: boolean
  out?: string
}

/** Writes the report, and then its warnings. */
export async function inspectRecording<Made extends { warnings: string[] }>(
  flags: RecordedInspectionFlags,
  make: (recording: Recording) => Made,
  text: (report: Made, style: Style) => string,
): Promise<Ending> {
  const output = openOutput(flags.out)
  const recording = recordingOf(flags)
  const report = make(recording)
  report.warnings.push(...recording.warnings())
  await output.writeReport(flags.json ? `${JSON.stringify(report)}\n` : text(report, output.style))
  for (const warning of report.warnings) await warn(warning)
  await output.close()
  return { code: 0 }
}
