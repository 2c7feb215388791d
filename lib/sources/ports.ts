/** Numbers the messages of MessagePorts, of workers and of BroadcastChannels, and tells the observers. */
import { types } from 'node:util'
import threads, { threadId } from 'node:worker_threads'
import { disguise } from '../loader/to-string.js'
import { ownValue } from '../own-value.js'
import { now } from '../probe/memory.js'
import { BroadcastMember, type EndId, type Numbering, PortEnd } from './mailboxes.js'
import { follow, type Path, pathsTo } from './port-paths.js'
import { replaceMethod } from './stand-in.js'
import { currentToken, enterToken, runWithToken } from './token.js'
import { type Message, observeReceive, observeSend, traffic } from './traffic.js'

/** Each port of a transfer list, in order: its end if known, and where it is in the message if it is there. */
export type Transfer = Array<[EndId | null, Path | null]>

interface Note {
  token?: string
  ports?: Transfer
}

const DISPATCH = Symbol.for('nodejs.internal.kHybridDispatch')
const ARRIVING_PORTS = Symbol.for('nodejs.internal.kCurrentlyReceivingPorts')

const { pid } = process
const { parse, stringify } = JSON
const portPrototype: object = threads.MessagePort.prototype

// Node's own ports, such as those of a worker's standard streams, are not in here, and pass unseen.
const numberings = new WeakMap<object, Numbering>()
const numberingOf = WeakMap.prototype.get.bind(numberings) as (port: unknown) => Numbering | undefined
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

function describe(
  numbering: Numbering,
  direction: 'send' | 'receive',
  number: number,
  payload: unknown,
  ticks: number,
): Message {
  const peer = { pid, thread: numbering.peerThread() }
  return {
    channel: numbering.kind,
    name: numbering.name,
    peer,
    series: numbering.series(direction),
    number,
    payload,
    ticks,
  }
}

function send(numbering: Numbering, payload: unknown, transfer: unknown, post: () => unknown): unknown {
  const ports = transfer === undefined ? undefined : portsIn(transfer)
  const token = currentToken()
  const ticks = traffic.observers.length > 0 ? now() : 0
  const expected = numbering.beginSend(ticks !== 0 || token !== undefined)
  const hasNote = expected !== 0 && (token !== undefined || Boolean(ports?.length))
  let left = false
  try {
    if (hasNote)
      numbering.putNote(expected, stringify({ token, ports: ports && describeTransfer(ports, payload) }))
    const result = post()
    left = true
    return result
  } finally {
    const number = numbering.endSend(left)
    if (hasNote && !left) numbering.takeNote(expected, 'send')
    if (ports && left) releasePorts(ports, numbering.peerThread())
    if (ticks !== 0 && left) observeSend(describe(numbering, 'send', number, payload, ticks))
  }
}

/** Counts a message that has arrived, and gives its token and, if anyone is looking, its description. */
function arrive(
  numbering: Numbering,
  payload: unknown,
  listed?: unknown[],
): [string | undefined, Message | undefined] {
  const number = numbering.receive()
  const text = number === 0 ? undefined : numbering.takeNote(number, 'receive')
  const note: Note | undefined = text === undefined ? undefined : parse(text)
  if (note?.ports || listed?.length) adoptPorts(note?.ports ?? [], payload, listed)
  const isObserved = traffic.observers.length > 0
  return [note?.token, isObserved ? describe(numbering, 'receive', number, payload, now()) : undefined]
}

function hookPrototype(): void {
  replaceMethod(
    portPrototype,
    'postMessage',
    (original) =>
      function (...args) {
        const numbering = numberingOf(this)
        return numbering
          ? send(numbering, args[0], args[1], () => original(this, args))
          : original(this, args)
      },
  )
  replaceMethod(
    portPrototype,
    DISPATCH,
    (original) =>
      function (...args) {
        // Node's own delivery, unlike `emit` and `dispatchEvent`, passes three arguments and no event.
        const isDelivery =
          args.length === 3 && args[2] === undefined && (args[1] === 'message' || args[1] === 'messageerror')
        const numbering = isDelivery ? numberingOf(this) : undefined
        if (numbering === undefined) return original(this, args)
        const arrival = arrive(numbering, args[0], this[ARRIVING_PORTS])
        const message = arrival[1]
        if (message === undefined && arrival[0] === currentToken()) return original(this, args)
        const deliver = () => original(this, args)
        if (message !== undefined && arrival[0] === currentToken()) return observeReceive(message, deliver)
        return runWithToken(arrival[0], message ? () => observeReceive(message, deliver) : deliver)
      },
  )
  replaceMethod(
    portPrototype,
    'close',
    (original) =>
      function (...args) {
        const result = original(this, args)
        // Node discards what still waits in a port that is closed from its own end.
        const end = numberingOf(this)
        if (end instanceof PortEnd) end.close()
        return result
      },
  )
  replaceMethod(
    threads,
    'receiveMessageOnPort',
    (original) =>
      function (...args) {
        const result = original(this, args) as { message: unknown } | undefined
        const numbering = result && (numberingOf(args[0]) ?? numberingOf(hiddenPort(args[0], 'kHandle')))
        if (!result || !numbering) return result
        const [token, message] = arrive(numbering, result.message)
        enterToken(token)
        return message ? observeReceive(message, () => result) : result
      },
  )
}

/** It transfers a port as a message would, within the thread. */
function hookStructuredClone(): void {
  // Reading it first turns a getter that loads it into a value.
  if (!globalThis.structuredClone || !ownValue(globalThis, 'structuredClone')) return
  replaceMethod(
    globalThis,
    'structuredClone',
    (original) =>
      function (...args) {
        const ports = portsIn(args[1])
        if (ports.length === 0) return original(this, args)
        const transfer = describeTransfer(ports, args[0])
        const copy = original(this, args)
        releasePorts(ports, threadId)
        adoptPorts(transfer, copy)
        return copy
      },
  )
}

type Constructor = new (...args: never[]) => object

/** A class of worker_threads that is also a global. */
function hookConstructor(
  name: 'MessageChannel' | 'BroadcastChannel',
  make: (build: () => object, args: unknown[]) => object,
): void {
  const original: Constructor = threads[name]
  const construct = (target: Constructor, args: unknown[], newTarget: Constructor): object =>
    make(() => Reflect.construct(target, args, newTarget === hooked ? target : newTarget), args)
  const hooked: Constructor = disguise(new Proxy(original, { construct }), original)
  Reflect.defineProperty(original.prototype, 'constructor', { value: hooked })
  if (Reflect.get(globalThis, name) === original) Reflect.set(globalThis, name, hooked)
  Reflect.set(threads, name, hooked)
}

/** `complete`: every thread of the process has had these hooks from its start. */
export function hookPorts(complete: boolean): void {
  hookPrototype()
  hookStructuredClone()
  hookConstructor('MessageChannel', (build) => {
    const channel = build() as threads.MessageChannel
    const ends = PortEnd.pair('port')
    holdPort(channel.port1, ends[0])
    holdPort(channel.port2, ends[1])
    return channel
  })
  hookConstructor('BroadcastChannel', (build, [name]) => {
    // Any other name is converted by the program's own code, which must not run twice.
    const isPlain = typeof name === 'string'
    let channel = {}
    const member = new BroadcastMember(isPlain ? name : '', complete && isPlain, () => {
      channel = build()
    })
    const port = hiddenPort(channel, 'kHandle')
    if (port) numberings.set(port, member)
    return channel
  })
}
