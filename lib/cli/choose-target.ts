import { AttachedLink } from '../control/attached-link.js'
import { Link, type StreamSink } from '../control/link.js'
import type { Peer } from '../control/peer.js'
import type { Plan } from '../session/plan.js'
import type { RecordingSettings } from '../session/recording.js'
import { arm } from './arm.js'
import { Failure } from './failure.js'
import { namesRunning, openPeers, type TargetFlags } from './peers.js'
import { Processes } from './processes.js'
import type { Ending, Reading, Target } from './target.js'

/** What has a trace written to disk. */
export interface Recorder {
  /** For a launched program. */
  settings: RecordingSettings
  /** It is given each process before any of its frames, and a running one is armed only once it resolves. */
  prepare(link: Link): Promise<void>
}

/** Starts the plan in the processes that the flags name. Running ones are armed when it resolves. */
export async function chooseTarget(
  flags: TargetFlags & { force?: boolean },
  plan: Plan,
  sink?: StreamSink,
  recorder?: Recorder,
): Promise<Target> {
  const processes = new Processes(!plan.paused)
  const arming = new Set<Promise<void>>()
  let onStart = (): void => {}
  const started = new Promise<void>((resolve) => {
    onStart = resolve
  })
  let refusal: Failure | undefined
  let onRefused = (_ending: Ending): void => {}
  const refused = new Promise<Ending>((resolve) => {
    onRefused = resolve
  })
  const refuse = (why: Failure): void => {
    refusal ??= why
    onRefused({ code: why.status })
  }

  const onPeer = (peer: Peer): void => {
    const link = new (namesRunning(flags) ? AttachedLink : Link)(
      peer,
      (modules) => processes.remember(modules, peer),
      sink,
    )
    processes.add(link)
    onStart()
    const prepared = recorder?.prepare(link) ?? Promise.resolve()
    if (!(link instanceof AttachedLink)) return
    // A failure closes the link, and is told with its loss.
    const armed = prepared.then(() => arm(link, plan, flags.force ?? false, refuse)).catch(() => {})
    arming.add(armed)
    armed.then(() => arming.delete(armed))
  }
  const launch = { plan, recording: recorder?.settings }
  const source = await openPeers(flags, { onPeer, onUnready: onPeer, launch })
  const withWarnings = (reading: Reading): Reading => ({
    ...reading,
    warnings: [...(refusal ? [refusal.message] : []), ...source.warnings(), ...reading.warnings],
  })

  await Promise.all(arming)
  if (!source.launched && (refusal || processes.snapshots().length === 0)) {
    const { warnings } = await processes.finish()
    source.close()
    throw refusal ?? new Failure(warnings.join('\n'), 1)
  }
  return {
    launched: source.launched,
    started,
    ended: Promise.race([refused, source.ended]),
    peek: () => processes.snapshots(),
    read: async (withCatalogue) => withWarnings(await processes.read(withCatalogue)),
    finish: async () => withWarnings(await processes.finish()),
    close: source.close,
  }
}
