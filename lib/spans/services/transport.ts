/** One face for the kinds of channel. */
import type { EventEmitter } from 'node:events'
import { show } from '../../session/options.js'

interface End extends EventEmitter {
  postMessage?(message: object): void
  send?(message: object, sent: (error: Error | null) => void): void
  connected?: boolean
  threadId?: number
  process?: End
}

export interface Transport {
  /** It emits `message`. A cluster worker and its process have the same. */
  end: EventEmitter
  closeEvent: 'close' | 'exit' | 'disconnect'
  /** A MessagePort cannot tell, except by its event. */
  isClosed(): boolean
  send(message: object, onFailure: () => void): void
}

export function transportOf(channel: unknown): Transport {
  const given = channel as End | null | undefined
  const end = typeof given?.process?.send === 'function' ? given.process : given
  if (typeof end?.on !== 'function' || typeof (end.postMessage ?? end.send) !== 'function') {
    const wanted = 'a MessagePort, a Worker, or a process that has an IPC channel'
    throw new TypeError(`expected the channel to be ${wanted}; got ${show(channel)}`)
  }
  const isIpc = end.postMessage === undefined
  return {
    end,
    closeEvent: isIpc ? 'disconnect' : 'threadId' in end ? 'exit' : 'close',
    isClosed: () => end.connected === false || end.threadId === -1,
    send(message, onFailure) {
      try {
        // Without a callback, a failure would be an `error` event for the program.
        if (isIpc) end.send?.(message, (error) => error && onFailure())
        else end.postMessage?.(message)
      } catch {
        onFailure()
      }
    },
  }
}
