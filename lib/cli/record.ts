import type { RecordingSettings } from '../session/recording.js'
import { RecordingFolder } from '../session/recording-folder.js'
import { checkMetadata } from '../session/recording-options.js'
import { chooseTarget } from './choose-target.js'
import { warn } from './output.js'
import { type RecordPlanFlags, recordingPlan } from './record-plan.js'
import { targetWarnings } from './showing.js'
import type { Ending } from './target.js'
import { type Flags, outlast } from './trace.js'

export interface RecordFlags extends Flags, RecordPlanFlags {
  out: string
  wrap?: RecordingSettings['wrap']
  meta?: Record<string, string>
}

export async function record(queries: string[], flags: RecordFlags): Promise<Ending> {
  const plan = recordingPlan(queries, flags)
  const folder = new RecordingFolder(flags.out)
  const metadata = checkMetadata(flags.meta ?? {}, '--meta')
  const settings = { folder: folder.path, wrap: flags.wrap, flightBytes: flags.flight, queries, metadata }
  const target = await chooseTarget(flags, plan, undefined, { settings, prepare: async () => {} })
  await Promise.race([target.ended, outlast(target, flags.duration)])
  for (const message of targetWarnings(plan.traces, await target.finish())) await warn(message)
  const ending = await target.ended
  target.close()
  return ending
}
