/** Finds the running processes that `--pid` and `--name` select, here or on the hosts of `--via`. */
import type { Peer } from '../control/peer.js'
import { RemoteHost } from '../control/remote-host.js'
import { Failure } from './failure.js'
import { localHost } from './local-host.js'
import { warn } from './output.js'
import { hasName, Search } from './search.js'
import type { Ending, PeerSource } from './target.js'

export interface RunningFlags {
  pid?: number[]
  name?: string[]
  via?: string[]
  inject?: boolean
}

const LOOK_MS = 250
/** A `--via` that takes longer may be waiting for the operator, as for a login in a browser. */
const SLOW_HOST_MS = 5000
const MOST_WARNINGS = 20
const INTERRUPTS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const
const INTERRUPTED_STATUS = 130
/** `timeout` and its like signal the command and then its group. Within this long, that is one signal. */
const ECHO_MS = 100

/** Only the first signal is caught, so that a second ends a command that is stuck. */
function catchInterrupt(): { interrupted: Promise<void>; release(): void } {
  let release = (): void => {}
  const interrupted = new Promise<void>((resolve) => {
    const onSignal = (): void => {
      resolve()
      setTimeout(release, ECHO_MS).unref()
    }
    release = () => {
      for (const signal of INTERRUPTS) process.off(signal, onSignal)
    }
    for (const signal of INTERRUPTS) process.on(signal, onSignal)
  })
  return { interrupted, release }
}

/** Those whose host answers. It throws if none does. */
async function reachable(searches: Search[], onError: (error: Error) => void): Promise<Search[]> {
  const errors: Error[] = []
  const answered = await Promise.all(
    searches.map(async (search) => {
      const { host } = search
      if (!(host instanceof RemoteHost)) return [search]
      const slow = setTimeout(
        () => warn(`waiting for --via "${host.via}"\n${host.said}`.trim()),
        SLOW_HOST_MS,
      )
      try {
        await host.pids()
        return [search]
      } catch (error) {
        errors.push(error as Error)
        return []
      } finally {
        clearTimeout(slow)
      }
    }),
  )
  if (errors.length === searches.length) throw new Failure(errors.map(({ message }) => message).join('\n'), 1)
  errors.forEach(onError)
  return answered.flat()
}

/** The pid that a service manager knows is often that of a launcher, such as `ringtrace run`. */
async function childrenHint(search: Search, pid: number): Promise<string> {
  const isChild = ({ info }: Peer): boolean => info?.ppid === pid
  const children = await search.look(isChild, () => {}).catch(() => [])
  if (children.length === 0) return ''
  return `\nits children can be traced as they are: ${children.map((child) => `--pid ${child.pid}`).join(' ')}`
}

/** On every host that has it. */
async function reachPid(searches: Search[], pid: number, inject = false): Promise<Peer[]> {
  const reachAll = async (): Promise<Peer[]> =>
    (await Promise.all(searches.map((search) => search.reach(pid)))).flatMap((peer) => peer ?? [])
  let peers = await reachAll()
  if (peers.length === 0 && searches.length === 1) {
    await searches[0].host.attach(pid, inject).catch(async (error) => {
      error.message += await childrenHint(searches[0], pid)
      throw error
    })
    peers = await reachAll()
  }
  if (peers.length > 0) return peers
  throw new Failure(
    `process ${pid} has no control socket${searches.length > 1 ? ' on any of the hosts' : ''}`,
    1,
  )
}

function noSuchName(globs: string[], searches: Search[]): string {
  const others = new Set(searches.flatMap(({ otherNames }) => [...otherNames]))
  const advice =
    others.size > 0
      ? `others are named ${[...others].sort().join(', ')}`
      : 'a process listens when it is started under "ringtrace run" or "node --import ringtrace/register", ' +
        'and is seen by the same user with the same RINGTRACE_DIR'
  return `no process is named ${globs.map((glob) => `"${glob}"`).join(' or ')}\n${advice}`
}

/** With neither `--pid` nor `--name`, it takes every process. */
export async function findRunning(flags: RunningFlags, onPeer: (peer: Peer) => void): Promise<PeerSource> {
  const vias = [...new Set(flags.via)]
  if (flags.inject && vias.length > 1)
    throw new Failure('--inject takes one --via, since pids repeat across hosts')
  const held = new Set<string>()
  const all = (vias.length > 0 ? vias.map((via) => new RemoteHost(via)) : [localHost]).map(
    (host) => new Search(host, held),
  )
  const { interrupted, release } = catchInterrupt()
  const warnings = new Set<string>()
  const isOpenEnded = flags.name !== undefined || flags.pid === undefined
  const timers: NodeJS.Timeout[] = []
  let searches = all
  let isClosed = false

  const onError = ({ message }: Error): void => {
    if (!isClosed && warnings.size < MOST_WARNINGS) warnings.add(message)
  }
  const close = (): void => {
    isClosed = true
    release()
    timers.forEach(clearTimeout)
    for (const search of all) search.close()
  }
  const look = (search: Search): Promise<Peer[]> =>
    search.look((peer) => !flags.name || hasName(peer, flags.name), onError)

  const findPresent = async (): Promise<Peer[]> => {
    searches = await reachable(all, onError)
    const peers: Peer[] = []
    for (const pid of new Set(flags.pid)) peers.push(...(await reachPid(searches, pid, flags.inject)))
    if (isOpenEnded) peers.push(...(await Promise.all(searches.map(look))).flat())
    const unused = flags.name?.filter((glob) => !peers.some((peer) => hasName(peer, [glob]))) ?? []
    if (unused.length === 0) return peers
    if (peers.length === 0) throw new Failure([noSuchName(unused, searches), ...warnings].join('\n'), 1)
    warnings.add(noSuchName(unused, searches))
    return peers
  }
  const watch = (search: Search): void => {
    const lookAgain = async (): Promise<void> => {
      for (const peer of (await look(search).catch(onError)) ?? []) if (!isClosed) onPeer(peer)
      if (!isClosed) timer.refresh()
    }
    const timer = setTimeout(lookAgain, LOOK_MS)
    timers.push(timer)
  }

  try {
    const peers = await Promise.race([findPresent(), interrupted])
    if (!peers) throw new Failure('interrupted before any process was reached', INTERRUPTED_STATUS)
    for (const peer of peers) onPeer(peer)
    if (isOpenEnded) searches.forEach(watch)
    const allLost = Promise.all(searches.map(({ host }) => host.lost.then(onError)))
    const allGone = isOpenEnded ? allLost : Promise.all(peers.map((peer) => peer.closed))
    const ended = Promise.race<Ending>([
      allLost.then(() => ({ code: isClosed ? 0 : 1 })),
      allGone.then(() => ({ code: 0 })),
      interrupted.then(() => ({ code: 0 })),
    ])
    const relayed = (): string[] =>
      all.flatMap(({ host }) => (host instanceof RemoteHost ? host.warnings() : []))
    return { launched: false, ended, warnings: () => [...warnings, ...relayed()], close }
  } catch (error) {
    close()
    throw error
  }
}
