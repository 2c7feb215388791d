/** Numbers the messages of MessagePorts, of workers and of BroadcastChannels, and tells the observers. */
import threads, { threadId } from 'node:worker_threads'
import { disguise } from '../loader/to-string.js'
import { ownValue } from '../own-value.js'
import { now } from '../probe/memory.js'
import { BroadcastMember, type Numbering, PortEnd } from './mailboxes.js'
import {
  adoptPorts,
  describeTransfer,
  hiddenPort,
  holdMember,
  holdPort,
  numberingOf,
  portPrototype,
  portsIn,
  releasePorts,
  type Transfer,
} from './ports.js'
import { type Method, putStandIn, replaceMethod } from './stand-in.js'
import { currentToken, enterToken, runWithToken } from './token.js'
import { type Message, observeReceive, observeSend, traffic } from './traffic.js'

interface Note {
  token?: string
  ports?: Transfer
}

const DISPATCH = Symbol.for('nodejs.internal.kHybridDispatch')
const ARRIVING_PORTS = Symbol.for('nodejs.internal.kCurrentlyReceivingPorts')

const { pid } = process
const { parse, stringify } = JSON
const { apply } = Reflect
const eventTarget: Record<typeof DISPATCH, Method> = Object.getPrototypeOf(portPrototype)

const ticksIfObserved = (): number => (traffic.observers.length > 0 ? now() : 0)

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
    shortcut:
      traffic.observers.length > 1 ? undefined : direction === 'send' ? numbering.sends : numbering.receives,
  }
}

function send(numbering: Numbering, post: Method, port: object, args: unknown[]): unknown {
  const payload = args[0]
  const transfer = args[1]
  const ports = transfer === undefined ? undefined : portsIn(transfer)
  const token = currentToken()
  const ticks = ticksIfObserved()
  const expected = numbering.beginSend(ticks !== 0 || token !== undefined)
  const hasNote = expected !== 0 && (token !== undefined || Boolean(ports?.length))
  let left = false
  try {
    if (hasNote)
      numbering.putNote(expected, stringify({ token, ports: ports && describeTransfer(ports, payload) }))
    const result = apply(post, port, args)
    left = true
    return result
  } finally {
    const number = numbering.endSend(left)
    if (hasNote && !left) numbering.takeNote(expected, 'send')
    if (ports && left) releasePorts(ports, numbering.peerThread())
    if (ticks !== 0 && left) observeSend(describe(numbering, 'send', number, payload, ticks))
  }
}

/** Takes up the ports of a message that has arrived, and gives its token. */
function openNote(
  numbering: Numbering,
  number: number,
  payload: unknown,
  listed?: unknown[],
): string | undefined {
  const text = number === 0 ? undefined : numbering.takeNote(number, 'receive')
  const note: Note | undefined = text === undefined ? undefined : parse(text)
  if (note?.ports || listed?.length) adoptPorts(note?.ports ?? [], payload, listed)
  return note?.token
}

const dispatch = (port: object, payload: unknown, type: string): unknown =>
  apply(eventTarget[DISPATCH], port, [payload, type, undefined])

/** Apart from its caller, which would otherwise allocate for this closure on every call. */
const deliver = (
  token: string | undefined,
  message: Message | undefined,
  port: object,
  payload: unknown,
  type: string,
): unknown =>
  runWithToken(token, () =>
    message ? observeReceive(message, () => dispatch(port, payload, type)) : dispatch(port, payload, type),
  )

/**
 * A thread that wakes for a message runs these two with cold caches, where each step is dear. So the usual message, with
 * no token and no ports, takes a path of its own, whose calls V8 can make directly.
 */
function hookUsualPath(): void {
  const { postMessage } = portPrototype as { postMessage: Method }
  putStandIn(portPrototype, 'postMessage', function (...args) {
    const numbering = numberingOf(this)
    if (numbering === undefined) return apply(postMessage, this, args)
    if (args.length !== 1 || numbering.kind === 'broadcast' || currentToken() !== undefined)
      return send(numbering, postMessage, this, args)
    const payload = args[0]
    const ticks = ticksIfObserved()
    const result = apply(postMessage, this, [payload])
    const number = numbering.endSend(true)
    if (ticks !== 0 && !numbering.sends.take(numbering.peerThread(), ticks, number))
      observeSend(describe(numbering, 'send', number, payload, ticks))
    return result
  })
  putStandIn(portPrototype, DISPATCH, function (...args) {
    const payload = args[0]
    const type = args[1]
    // Node's own delivery, unlike `emit` and `dispatchEvent`, passes three arguments and no event.
    const isDelivery =
      args.length === 3 && args[2] === undefined && (type === 'message' || type === 'messageerror')
    const numbering = isDelivery ? numberingOf(this) : undefined
    if (numbering === undefined) return apply(eventTarget[DISPATCH], this, args)
    const number = numbering.receive()
    const token = openNote(numbering, number, payload, this[ARRIVING_PORTS])
    const ticks = ticksIfObserved()
    const isDone =
      token === undefined &&
      currentToken() === undefined &&
      (ticks === 0 || numbering.receives.take(numbering.peerThread(), ticks, number))
    if (isDone) return dispatch(this, payload, type)
    return deliver(
      token,
      ticks === 0 ? undefined : describe(numbering, 'receive', number, payload, ticks),
      this,
      payload,
      type,
    )
  })
}

function hookPrototype(): void {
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
        const number = numbering.receive()
        enterToken(openNote(numbering, number, result.message))
        const ticks = ticksIfObserved()
        if (ticks !== 0)
          observeReceive(describe(numbering, 'receive', number, result.message, ticks), () => {})
        return result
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
  hookUsualPath()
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
    if (port) holdMember(port, member)
    return channel
  })
}
