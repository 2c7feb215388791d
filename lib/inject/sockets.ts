/** Listening TCP sockets, and who holds them, as /proc tells. Nothing here connects to any. */
import { readdirSync, readFileSync, readlinkSync } from 'node:fs'
import { unlessGone } from './examine.js'

export interface Listener {
  inode: string
  port: number
  /** The loopback address that reaches it, if there is one. */
  host: string | undefined
}

const LISTENING = '0A'

/** /proc writes each 32 bits of an address as a number, in the machine's byte order. */
function loopbackOf(address: string): string | undefined {
  if (address.length > 8) return /^0{24}0[01]0{6}$/.test(address) ? '[::1]' : undefined
  if (address === '00000000') return '127.0.0.1'
  return address.endsWith('7F') ? Buffer.from(address, 'hex').reverse().join('.') : undefined
}

/** Those of every process on the same network as `pid`. */
export function listenersAround(pid: number): Listener[] {
  return ['tcp', 'tcp6']
    .flatMap((table) => unlessGone(() => readFileSync(`/proc/${pid}/net/${table}`, 'utf8').split('\n')) ?? [])
    .map((line) => line.trim().split(/\s+/))
    .filter((fields) => fields[3] === LISTENING)
    .map((fields) => {
      const [address, port] = fields[1].split(':')
      return { inode: fields[9], port: Number.parseInt(port, 16), host: loopbackOf(address) }
    })
}

/** What each descriptor of a process refers to. */
export type Descriptors = Map<string, string | undefined>

export function descriptorsOf(pid: number): Descriptors {
  const numbers = unlessGone(() => readdirSync(`/proc/${pid}/fd`)) ?? []
  return new Map(numbers.map((fd) => [fd, unlessGone(() => readlinkSync(`/proc/${pid}/fd/${fd}`))]))
}

export const holds = (descriptors: Descriptors, { inode }: Listener): boolean =>
  [...descriptors.values()].includes(`socket:[${inode}]`)

/**
 * The listeners that are new since `before`, and are watched by an event loop that is new too. The inspector
 * starts a loop of its own, which tells it from a server that the program happens to open at the same moment.
 */
export function listenersOfNewLoops(pid: number, before: Descriptors): Listener[] {
  const now = descriptorsOf(pid)
  const watched: Descriptors = new Map()
  for (const [fd, target] of now) {
    if (target !== 'anon_inode:[eventpoll]' || before.get(fd) === target) continue
    const info = unlessGone(() => readFileSync(`/proc/${pid}/fdinfo/${fd}`, 'utf8')) ?? ''
    for (const [, member] of info.matchAll(/^tfd:\s*(\d+)/gm)) watched.set(member, now.get(member))
  }
  if (watched.size === 0) return []
  return listenersAround(pid).filter((listener) => holds(watched, listener) && !holds(before, listener))
}
