import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as delay, setImmediate as nextTurn } from 'node:timers/promises'
import { listenPrivately } from '../control/listen.js'
import { Peer } from '../control/peer.js'
import { FAILED_SUFFIX, LAUNCH_VARIABLE, type Launch } from '../control/protocol.js'
import { requireOption } from '../loader/handover.js'
import { packageOf } from '../query/match.js'
import { startChild } from './child.js'
import type { Program } from './program.js'
import type { LaunchOptions, PeerSink, PeerSource } from './target.js'

const REGISTER = join(__dirname, '..', 'register.js')
/** How long processes that outlive the command have to end by themselves. */
const LINGER_MS = 250

export function environment({ preloads, include }: Program, session?: Launch['session']): NodeJS.ProcessEnv {
  const packaged = preloads.flatMap((path) => packageOf(path) ?? [])
  const launch: Launch = { root: process.cwd(), include: [...include, ...packaged], session }
  // The tracer comes first, so that the user's own preloads are woven too.
  const options = [requireOption(REGISTER), process.env.NODE_OPTIONS, ...preloads.map(requireOption)]
  return {
    ...process.env,
    NODE_OPTIONS: options.filter(Boolean).join(' '),
    [LAUNCH_VARIABLE]: JSON.stringify(launch),
  }
}

/** A short process can come and go before its connection is accepted, and a turn of the loop accepts one. */
export async function acceptBacklog(accepted: () => number): Promise<void> {
  let seen: number
  do {
    seen = accepted()
    await nextTurn()
    await nextTurn()
  } while (accepted() > seen)
}

/** Runs a command with the plan armed in every Node process that it starts. */
export async function launch(program: Program, options: LaunchOptions, sink: PeerSink): Promise<PeerSource> {
  const live = new Set<Peer>()
  let accepted = 0
  const listener = await listenPrivately((socket) => {
    const peer = new Peer(socket)
    accepted++
    live.add(peer)
    peer.closed.then(() => live.delete(peer))
    peer.onReady = () => sink.onPeer(peer)
    peer.ready.catch(() => sink.onUnready?.(peer))
  })
  const env = environment(program, { ...options, socket: listener.address })
  const child = await startChild(program.command, env).catch((error) => {
    listener.close()
    throw error
  })

  const ended = child.ended.then(async (ending) => {
    await acceptBacklog(() => accepted)
    const gone = Promise.all([...live].map((peer) => peer.closed))
    await Promise.race([gone, delay(LINGER_MS, undefined, { ref: false })])
    return ending
  })
  const nothingTraced =
    `nothing was traced: "${program.command[0]}" started no Node.js process that loaded the tracer\n` +
    'the command must run Node.js on this machine, and pass on NODE_OPTIONS and RINGTRACE_LAUNCH'
  return {
    launched: true,
    ended,
    warnings: () => (accepted > 0 || existsSync(listener.address + FAILED_SUFFIX) ? [] : [nothingTraced]),
    close() {
      listener.close()
      for (const peer of live) peer.close()
    },
  }
}
