/** Fetches the events that the page does not have yet. They are kept while another screen is shown. */
import { useEffect, useState } from 'preact/hooks'
import type { Messages } from '../../api.js'
import { request } from '../client.js'
import { poll } from '../poll.js'
import { Store, useStore } from '../store.js'
import { EventLog } from './event-log.js'

const PAGE_EVENTS = 5000
const POLL_MS = 500

const held = new Store({ log: new EventLog(), version: 0 })

/** Resolves to whether there is more. */
async function fetchPage(): Promise<boolean> {
  const { log } = held.value
  const page = await request<Messages>('GET', `messages?after=${log.next}&limit=${PAGE_EVENTS}`)
  if (log !== held.value.log) return true
  if (log.isStale(page)) {
    held.set({ log: new EventLog(), version: 0 })
    return true
  }
  log.add(page)
  if (log.version !== held.value.version) held.set({ log, version: log.version })
  return page.events.length > 0 && log.next < log.total
}

export function useEventLog(): { log: EventLog; version: number; fault?: string } {
  const [fault, setFault] = useState<string>()
  useEffect(() => {
    let isShown = true
    const stop = poll(async () => {
      try {
        while (isShown && (await fetchPage()));
        setFault(undefined)
      } catch (error) {
        setFault((error as Error).message)
      }
    }, POLL_MS)
    return () => {
      isShown = false
      stop()
    }
  }, [])
  return { ...useStore(held), fault }
}
