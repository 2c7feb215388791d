/** Numbers the messages between a process and its child, each side for itself, and tells the observers. */
import { types } from 'node:util'
import { now } from '../probe/memory.js'
import { replaceMethod } from './stand-in.js'
import { currentToken, runWithToken } from './token.js'
import { type Message, observeReceive, observeSend, traffic } from './traffic.js'

/** Node hands a message whose `cmd` starts with this to its own listeners, never to the program's. */
const INTERNAL = 'NODE_'
const TOKEN_COMMAND = `${INTERNAL}RINGTRACE_TOKEN`
/** Tokens whose messages wait for the program to listen. */
const MAX_WAITING_TOKENS = 10_000

export interface IpcSide {
  /** The child's pid, which names the channel. */
  child: number
  peer: number
  /** Whether this side has counted from the channel's start. */
  complete: boolean
  /** Whether the peer is Node, and so will not pass an internal message on to its program. */
  peerIsNode: boolean
}

function isInternal(message: unknown): boolean {
  if (typeof message !== 'object' || message === null || types.isProxy(message)) return false
  const command = Reflect.getOwnPropertyDescriptor(message, 'cmd')?.value
  return typeof command === 'string' && command.length > INTERNAL.length && command.startsWith(INTERNAL)
}

/** `target` is `process` in a child, or a ChildProcess in its parent. */
export function hookIpc(
  target: { connected: boolean },
  { child, peer, complete, peerIsNode }: IpcSide,
): void {
  const [outward, inward] =
    child === peer ? [`${child}.in.`, `${child}.out.`] : [`${child}.out.`, `${child}.in.`]
  const tokens = new Map<number, string>()
  let sent = 0
  let received = 0
  const describe = (series: string, number: number, payload: unknown, ticks: number): Message => ({
    channel: 'ipc',
    peer: { pid: peer, thread: 0 },
    series,
    number: complete ? number : 0,
    payload,
    ticks,
  })

  replaceMethod(
    target,
    'send',
    (original) =>
      function (...args) {
        if (!target.connected || isInternal(args[0])) return original(this, args)
        const ticks = traffic.observers.length > 0 ? now() : 0
        const token = currentToken()
        if (token !== undefined && complete && peerIsNode) {
          // With a callback, so that a closed pipe raises no error event that the program's own send would not.
          original(this, [{ cmd: TOKEN_COMMAND, number: sent + 1, token }, () => {}])
        }
        const result = original(this, args)
        sent++
        if (ticks !== 0) observeSend(describe(outward, sent, args[0], ticks))
        return result
      },
  )

  replaceMethod(
    target,
    'emit',
    (original) =>
      function (...args) {
        if (args[0] === 'internalMessage' && args[1]?.cmd === TOKEN_COMMAND) {
          if (complete && tokens.size < MAX_WAITING_TOKENS) tokens.set(args[1].number, String(args[1].token))
          return false
        }
        // Node always passes a handle too, unlike a program that emits the event itself.
        if (args[0] !== 'message' || args.length !== 3) return original(this, args)
        const token = tokens.get(++received)
        tokens.delete(received)
        if (traffic.observers.length === 0 && token === currentToken()) return original(this, args)
        const message = describe(inward, received, args[1], now())
        return runWithToken(token, () => observeReceive(message, () => original(this, args)))
      },
  )
}
