import { dial, localPids } from '../control/find.js'
import { Peer } from '../control/peer.js'
import { Failure } from './failure.js'
import { attachOrExplain } from './inject.js'
import type { Ending, PeerSource } from './target.js'

export interface RunningFlags {
  pid?: number[]
  name?: string[]
  via?: string[]
  inject?: boolean
}

export async function findRunning(flags: RunningFlags, onPeer: (peer: Peer) => void): Promise<PeerSource> {
  if (flags.via) throw new Failure('--via is not available')
  const peers: Peer[] = []
  const close = (): void => {
    for (const peer of peers) peer.close()
  }
  try {
    for (const pid of new Set([...(flags.pid ?? []), ...(flags.pid && !flags.name ? [] : localPids())])) {
      const isNamed = flags.pid?.includes(pid)
      const socket =
        (await dial(pid)) ?? (isNamed && (await attachOrExplain(pid, flags.inject).then(() => dial(pid))))
      if (!socket) continue
      const peer = new Peer(socket)
      await peer.ready
      if (isNamed || !flags.name || flags.name.includes(peer.info?.name ?? '')) peers.push(peer)
      else peer.close()
    }
  } catch (error) {
    close()
    throw error
  }
  peers.forEach(onPeer)
  const ended = new Promise<Ending>((resolve) => {
    process.once('SIGINT', () => resolve({ code: 0 }))
    Promise.all(peers.map((peer) => peer.closed)).then(() => resolve({ code: 0 }))
  })
  return { launched: false, ended, warnings: () => [], close }
}
