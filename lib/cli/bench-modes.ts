/** One run in each of the ways that `bench` compares. */
import { join } from 'node:path'
import { setTimeout as delay } from 'node:timers/promises'
import { type Measured, type RunOptions, runOnce } from '../bench/run.js'
import { Link, type StreamSink } from '../control/link.js'
import { listenPrivately } from '../control/listen.js'
import { Peer } from '../control/peer.js'
import type { Plan } from '../session/plan.js'
import type { Subject } from './bench-subject.js'
import { Failure } from './failure.js'
import { acceptBacklog, environment } from './launch.js'
import { Processes } from './processes.js'
import type { Reading } from './target.js'

/** How long the last frames of a run that has ended may take to be read. */
const LAST_FRAMES_MS = 5000

export interface Setting extends RunOptions {
  subject: Subject
  /** Dormant and traced runs weave the same packages. */
  include: string[]
}

function start(command: string[], env: NodeJS.ProcessEnv, setting: Setting): Promise<Measured> {
  // With a control folder of its own, no `--name` finds a run and disturbs it.
  const own = { ...env, RINGTRACE_DIR: join(setting.scratch, 'c') }
  return runOnce(command, own, setting).catch((error: NodeJS.ErrnoException) => {
    if (!error.syscall?.startsWith('spawn')) throw error
    const [why, status] = error.code === 'ENOENT' ? ['no such command', 127] : [error.message, 126]
    throw new Failure(`cannot start "${command[0]}": ${why}`, status)
  })
}

const programIn = ({ subject, include }: Setting) => ({ command: subject.woven, preloads: [], include })

export const runUntraced = (setting: Setting): Promise<Measured> =>
  start(setting.subject.untraced, process.env, setting)

/** As under `ringtrace run`. */
export const runDormant = (setting: Setting): Promise<Measured> =>
  start(setting.subject.woven, environment(programIn(setting)), setting)

/** As under a view. Without a `sink`, events are read and thrown away. */
export async function runTraced(
  setting: Setting,
  plan: Plan,
  sink: StreamSink = { take() {}, backlog: () => undefined },
): Promise<{ measured: Measured; reading: Reading }> {
  const processes = new Processes(true)
  const peers: Peer[] = []
  const listener = await listenPrivately((socket) => {
    const peer = new Peer(socket)
    const add = (): void =>
      processes.add(new Link(peer, (modules) => processes.remember(modules, peer), sink))
    peers.push(peer)
    peer.onReady = add
    peer.ready.catch(add)
  })
  try {
    const env = environment(programIn(setting), { plan, socket: listener.address })
    const measured = await start(setting.subject.woven, env, setting)
    await acceptBacklog(() => peers.length)
    const gone = Promise.all(peers.map((peer) => peer.closed))
    await Promise.race([gone, delay(LAST_FRAMES_MS, undefined, { ref: false })])
    return { measured, reading: await processes.finish() }
  } finally {
    listener.close()
    for (const peer of peers) peer.close()
  }
}
