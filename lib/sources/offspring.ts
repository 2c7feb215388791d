/** Connects new workers and child processes to the message hooks, and tells the observers as they come and go. */

import type { ChildProcess } from 'node:child_process'
import threads, { threadId, type Worker, type WorkerOptions } from 'node:worker_threads'
import { offspringHooks } from '../loader/offspring.js'
import { ownValue } from '../own-value.js'
import { hookIpc } from './ipc.js'
import { type EndId, PortEnd } from './mailboxes.js'
import {
  adoptPorts,
  describeTransfer,
  hiddenPort,
  holdPort,
  portsIn,
  releasePorts,
  type Transfer,
} from './ports.js'
import { type Method, putStandIn, replaceMethod } from './stand-in.js'
import { currentToken } from './token.js'
import { type Ending, type Offspring, traffic } from './traffic.js'

/** What a worker learns from its parent, beside its `workerData`. */
export interface Birth {
  /** Its ancestors' thread ids, nearest first; at most MAX_ANCESTORS. */
  ancestors: number[]
  /** Its script's path or URL. */
  what: string
  port: EndId
  ports: Transfer
  complete: boolean
  token?: string
}

const MAX_ANCESTORS = 64
const { pid } = process
const { apply } = Reflect

function tellSpawned(offspring: Offspring): void {
  for (const observer of traffic.observers) observer.spawned?.(offspring)
}

function tellExited(ending: Ending): void {
  for (const observer of traffic.observers) observer.exited?.(ending)
}

/** Node has yet to check `entry`, and none of the program's code may run for this. */
function scriptOf(entry: unknown): string {
  if (typeof entry === 'string') return entry
  try {
    return Reflect.get(URL.prototype, 'href', entry)
  } catch {
    return ''
  }
}

export function hookOffspring(birth: Birth | undefined, complete: boolean): void {
  const ancestors = [threadId, ...(birth?.ancestors ?? [])].slice(0, MAX_ANCESTORS)

  offspringHooks.worker = (entry: unknown, options: WorkerOptions) => {
    const [own, theirs] = PortEnd.pair('worker')
    const ports = portsIn(ownValue(options, 'transferList'))
    const transfer = describeTransfer(ports, ownValue(options, 'workerData'))
    const what = ownValue(options, 'eval') ? '[worker eval]' : scriptOf(entry).slice(0, 500)
    const news: Birth = { ancestors, what, port: theirs.id, ports: transfer, complete, token: currentToken() }
    const done = (worker: Worker | undefined): void => {
      const port = hiddenPort(worker, 'kPublicPort')
      if (worker === undefined || port === undefined) {
        own.close()
        theirs.close()
        return
      }
      holdPort(port, own)
      theirs.moveTo(worker.threadId)
      releasePorts(ports, worker.threadId)
      workerIds.set(worker, worker.threadId)
      tellSpawned({ child: { pid, thread: worker.threadId }, what })
    }
    return { news, done }
  }

  offspringHooks.child = (child, file, isNode) => {
    if (child.pid === undefined) return
    if (typeof child.send === 'function') {
      hookIpc(child, { child: child.pid, peer: child.pid, complete: true, peerIsNode: isNode })
    }
    tellSpawned({ child: { pid: child.pid, thread: 0 }, what: file })
  }

  if (threads.parentPort)
    holdPort(threads.parentPort, birth ? new PortEnd(birth.port) : PortEnd.unknown('worker'))
  if (birth) adoptPorts(birth.ports, threads.workerData)
}

/** Node sets a worker's id to -1 before it says that it has exited. */
const workerIds = new WeakMap<object, number>()

/** Until the returned function is called. These hooks are on only while needed, since they show in stacks. */
export function watchExits(): () => void {
  const reasons = new WeakMap<object, Pick<Ending, 'reason' | 'error'>>()
  const { prototype } = threads.Worker
  const children: typeof import('node:child_process') = require('node:child_process')
  const emitter: { emit: Method } = Object.getPrototypeOf(prototype)
  const ownEmit = ownValue(prototype, 'emit') as Method | undefined
  const undo = [
    replaceMethod(
      prototype,
      'terminate',
      (original) =>
        function (this: Worker, ...args) {
          if (!reasons.has(this)) reasons.set(this, { reason: 'terminated' })
          return original(this, args)
        },
    ),
    // Every message of a worker passes here, so V8 must be able to call the old method directly.
    putStandIn(prototype, 'emit', function (this: Worker, ...args) {
      if (args[0] === 'error') reasons.set(this, { reason: 'error', error: args[1] })
      if (args[0] === 'exit') {
        const child = { pid, thread: workerIds.get(this) ?? null }
        tellExited({ child, reason: 'exit', code: args[1], signal: null, ...reasons.get(this) })
      }
      return apply(ownEmit ?? emitter.emit, this, args)
    }),
    replaceMethod(
      children.ChildProcess.prototype,
      'emit',
      (original) =>
        function (this: ChildProcess, ...args) {
          if (args[0] === 'exit' && this.pid !== undefined) {
            const [, code, signal] = args
            tellExited({
              child: { pid: this.pid, thread: 0 },
              reason: signal ? 'signal' : 'exit',
              code,
              signal,
            })
          }
          return original(this, args)
        },
    ),
  ]
  return () => {
    for (const restore of undo) restore()
  }
}
