import { existsSync } from 'node:fs'
import { reportBeforeSignals } from '../probe/fatal-signals.js'
import { native } from '../probe/native.js'
import { OVERLOADS } from '../session/options.js'
import type { SharedPlan } from '../session/plan.js'
import type { RecordingSettings } from '../session/recording.js'
import type { Launch } from './protocol.js'

function recordingOf(settings: RecordingSettings, plan: SharedPlan): string {
  const { describeProcess }: typeof import('./process-info.js') = require('./process-info.js')
  const { recordingText }: typeof import('../session/recording.js') = require('../session/recording.js')
  return recordingText(settings, { ...describeProcess(plan.root), pid: process.pid, plan })
}

/** Opens a launched program's trace session, which lasts as long as the command listens on its socket. */
export function reportTo(session: NonNullable<Launch['session']>, root: string): void {
  const { socket, profileIntervalUs = 0 } = session
  // A process that starts after the recording has ended must not add a file to it.
  if (session.recording && process.platform !== 'win32' && !existsSync(socket)) return
  const plan = { ...session.plan, root }
  const recording = session.recording && recordingOf(session.recording, plan)
  const overload = OVERLOADS.indexOf(plan.overload)
  if (!native.connect(JSON.stringify(plan), overload, plan.budget, socket, profileIntervalUs, recording)) {
    throw new Error('the thread that reports to the command could not be started')
  }
  reportBeforeSignals()
}
