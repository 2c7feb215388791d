/** Sets up services, and the channels on which to look for them. */
import { show } from '../../session/options.js'
import { Host, hosts } from './host.js'
import { connected, Link, waiting, wake } from './link.js'
import { checkName, checkOptions } from './options.js'
import type { Channel, Handler, Service, ServiceOptions } from './types.js'

/** Its own keys only, so that `constructor` and the like name nothing. */
function handlersOf(handlers: unknown): Map<string, Handler> {
  const entries = typeof handlers === 'object' && handlers !== null ? Object.entries(handlers) : []
  if (entries.length === 0)
    throw new TypeError(`expected handlers to be an object with functions of its own; got ${show(handlers)}`)
  return new Map(
    entries.map(([name, handler]) => {
      if (typeof handler === 'function') return [name, handler.bind(handlers)]
      throw new TypeError(`expected the handler ${show(name)} to be a function; got ${show(handler)}`)
    }),
  )
}

export function serve(name: string, handlers: Record<string, Handler>, options?: ServiceOptions): Service {
  checkName(name, 'service')
  const { interceptors = [] } = checkOptions(options, ['interceptors'])
  if (!Array.isArray(interceptors) || ![...interceptors].every((each) => typeof each === 'function'))
    throw new TypeError(`expected interceptors to be a list of functions; got ${show(interceptors)}`)
  if (hosts.has(name)) throw new Error(`this thread has a service ${show(name)} already; close that first`)
  const host = new Host(name, handlersOf(handlers), [...interceptors])
  hosts.set(name, host)
  wake((service) => service === name)
  return {
    expose(channel) {
      if (hosts.get(name) !== host) throw new Error(`the service ${show(name)} is closed`)
      Link.of(channel).expose(host)
      return this
    },
    close() {
      if (hosts.get(name) === host) hosts.delete(name)
      for (const link of host.links) link.withdraw(host)
    },
  }
}

export function connect(channel: Channel): () => void {
  const link = Link.of(channel)
  let isUndone = link.isClosed
  if (!isUndone) connected.set(link, (connected.get(link) ?? 0) + 1)
  if (waiting.size > 0) link.ask()
  return () => {
    if (isUndone) return
    isUndone = true
    const left = (connected.get(link) ?? 1) - 1
    if (left > 0) connected.set(link, left)
    else connected.delete(link)
    link.restSoon()
  }
}
