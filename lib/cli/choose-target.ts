import type { StreamSink } from '../control/link.js'
import type { Peer } from '../control/peer.js'
import type { Plan } from '../session/plan.js'
import { openPeers, type TargetFlags } from './peers.js'
import { Processes } from './processes.js'
import type { Target } from './target.js'

/** Starts the plan in the processes that the flags name. */
export async function chooseTarget(flags: TargetFlags, plan: Plan, sink?: StreamSink): Promise<Target> {
  const processes = new Processes(sink)
  let onStart = (): void => {}
  const started = new Promise<void>((resolve) => {
    onStart = resolve
  })
  const onPeer = (peer: Peer): void => {
    processes.add(peer)
    onStart()
  }
  const source = await openPeers(flags, { onPeer, onUnready: onPeer, launch: { plan } })
  return {
    started,
    ended: source.ended,
    peek: () => processes.snapshots(),
    async finish() {
      const reading = await processes.finish()
      reading.warnings.push(...source.warnings())
      return reading
    },
    close: source.close,
  }
}
