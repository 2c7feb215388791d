/** Which of this thread's ports are numbered, and how their numbering follows them when they are transferred. */
import { types } from 'node:util'
import threads, { threadId } from 'node:worker_threads'
import { type EndId, type Numbering, PortEnd } from './mailboxes.js'
import { follow, type Path, pathsTo } from './port-paths.js'

/** Each port of a transfer list, in order: its end if known, and where it is in the message if it is there. */
export type Transfer = Array<[EndId | null, Path | null]>

export const portPrototype: object = threads.MessagePort.prototype

// Node's own ports, such as those of a worker's standard streams, are not in here, and pass unseen.
const numberings = new WeakMap<object, Numbering>()
export const numberingOf = WeakMap.prototype.get.bind(numberings) as (port: unknown) => Numbering | undefined
const collected = new FinalizationRegistry<PortEnd>((end) => end.close())

/** Node keeps the ports behind its other objects under symbols that have only a description. */
export function hiddenPort(owner: unknown, description: string): object | undefined {
  if (typeof owner !== 'object' || owner === null || types.isProxy(owner)) return undefined
  const symbol = Object.getOwnPropertySymbols(owner).find((key) => key.description === description)
  return symbol && Reflect.get(owner, symbol)
}

const isPort = (value: unknown): value is object =>
  typeof value === 'object' &&
  value !== null &&
  !types.isProxy(value) &&
  Reflect.getPrototypeOf(value) === portPrototype

export function holdPort(port: object, end: PortEnd): void {
  numberings.set(port, end)
  end.moveTo(threadId)
  collected.register(port, end, port)
}

export function holdMember(port: object, member: Numbering): void {
  numberings.set(port, member)
}

/** The ports of postMessage's second argument. An iterator is not run, so ports in one arrive unknown. */
export function portsIn(transfer: unknown): object[] {
  if (typeof transfer !== 'object' || transfer === null || types.isProxy(transfer)) return []
  const list = Array.isArray(transfer)
    ? transfer
    : Reflect.getOwnPropertyDescriptor(transfer, 'transfer')?.value
  return Array.isArray(list) && !types.isProxy(list) ? list.filter(isPort) : []
}

export function describeTransfer(ports: object[], message: unknown): Transfer {
  const paths = pathsTo(ports, message)
  return ports.map((port) => [
    (numberingOf(port) as PortEnd | undefined)?.id ?? null,
    paths.get(port) ?? null,
  ])
}

/** Once they have left for `thread`. */
export function releasePorts(ports: object[], thread: number | null): void {
  for (const port of ports) {
    const end = numberingOf(port)
    // The other thread may have taken it up, and even passed it on, by now.
    if (end instanceof PortEnd && end.holder() === threadId) end.moveTo(thread)
    numberings.delete(port)
    collected.unregister(port)
  }
}

/** `listed` is Node's list of the message's ports, where it gives one. */
export function adoptPorts(transfer: Transfer, message: unknown, listed: unknown[] = []): void {
  const isParallel = listed.length === transfer.length
  transfer.forEach(([id, path], at) => {
    const port = path ? follow(message, path) : isParallel ? listed[at] : undefined
    if (isPort(port)) holdPort(port, id ? new PortEnd(id) : PortEnd.unknown('port'))
    // Nobody will count its receives, so what is sent to it must not look like a queue.
    else if (id) new PortEnd(id).close()
  })
  for (const port of listed) if (isPort(port) && !numberingOf(port)) holdPort(port, PortEnd.unknown('port'))
}
