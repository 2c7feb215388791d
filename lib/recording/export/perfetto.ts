/** A recording as a Perfetto trace, streamed. */
import type { Label } from '../../session/snapshot.js'
import type { RecordedProcess, Recording } from '../format.js'
import { type RecordedEvent, type TimelineEntry, timeline } from '../timeline.js'
import { lossWarnings } from './loss.js'
import { processName, threadName } from './names.js'
import { ThreadSlices } from './perfetto-calls.js'
import { type Details, Packets, type Title } from './perfetto-packets.js'

/** Above every pid of Linux. Perfetto wants each pid and thread id once, which workers and hosts do not give. */
const FIRST_SPARE_ID = 2 ** 22 + 1
/** At least this many unreceived sends and broadcasts are remembered, and at most twice as many. */
const MOST_SENDS = 100_000
const PIECE_BYTES = 64 * 1024

type Tracks = Map<RecordedProcess, Map<number, number>>

interface Send {
  track: number
  atNs: number
  /** Until its first receive takes it. */
  flow: number | undefined
  isBroadcast: boolean
}

function describeTracks({ processes }: Recording, packets: Packets): Tracks {
  const pids = new Set(processes.map(({ pid }) => pid))
  const taken = new Set<number>()
  let spare = FIRST_SPARE_ID
  const spareId = (): number => {
    while (pids.has(spare)) spare++
    return spare++
  }
  const tracks: Tracks = new Map()
  for (const process of processes) {
    const pid = taken.has(process.pid) ? spareId() : process.pid
    taken.add(pid)
    packets.process(pid, processName(process), process.about?.command)
    const trackOf = (thread: number): [number, number] => [
      thread,
      packets.thread(pid, thread === 0 ? pid : spareId(), threadName(process, thread)),
    ]
    tracks.set(process, new Map([...process.threads.keys()].sort((a, b) => a - b).map(trackOf)))
  }
  return tracks
}

function titleOf(event: RecordedEvent): Title {
  return 'label' in event
    ? { category: event.type, name: event.label }
    : { category: 'message', name: event.type }
}

/** Messages and marks are instants, and a flow goes from each send to each of its receives. */
class Instants {
  #sends = new Map<string, Send>()
  #olderSends = new Map<string, Send>()
  #flows = 0

  constructor(private readonly packets: Packets) {}

  add({ event, atNs, process }: TimelineEntry, track: number): void {
    const { type, pid, thread, timeNs, ...annotations } = event
    const details: Details = { annotations }
    let at = atNs
    if ((event.type === 'send' || event.type === 'receive') && event.stamp !== null) {
      // Stamps repeat across hosts.
      const key = JSON.stringify([process.about?.host, process.about?.via, event.stamp])
      if (event.type === 'send') {
        details.flowOut = ++this.#flows
        this.#remember(key, {
          track,
          atNs,
          flow: details.flowOut,
          isBroadcast: event.channel === 'broadcast',
        })
      } else {
        const send = this.#recall(key)
        if (send) details.flowIn = this.#flowFrom(send)
        if (send) at = Math.max(atNs, send.atNs + 1)
      }
    }
    this.packets.instant(track, at, titleOf(event), details)
  }

  #remember(key: string, send: Send): void {
    if (this.#sends.size === MOST_SENDS) [this.#olderSends, this.#sends] = [this.#sends, new Map()]
    this.#sends.set(key, send)
  }

  #recall(key: string): Send | undefined {
    const sends = this.#sends.has(key) ? this.#sends : this.#olderSends
    const send = sends.get(key)
    if (!send?.isBroadcast) sends.delete(key)
    return send
  }

  /** A flow has one end, so each further receiver of a broadcast gets an instant to start from. */
  #flowFrom(send: Send): number {
    const { flow } = send
    send.flow = undefined
    if (flow !== undefined) return flow
    const title = { category: 'message', name: 'broadcast' }
    this.packets.instant(send.track, send.atNs, title, { flowOut: ++this.#flows })
    return this.#flows
  }
}

/** Its result is its warnings. */
export function* perfetto(
  recording: Recording,
  isSelected: (label: Label) => boolean,
): Generator<Uint8Array, string[]> {
  const packets = new Packets(recording.originNs)
  const { out } = packets
  const tracks = describeTracks(recording, packets)
  const trackOf = (process: RecordedProcess, thread: number) => tracks.get(process)?.get(thread) as number

  let displaced = 0
  let untimed = 0
  for (const process of recording.processes) {
    for (const [thread, chunks] of process.threads) {
      const slices = new ThreadSlices(packets, trackOf(process, thread), isSelected)
      for (const chunk of chunks.toReversed()) {
        slices.addEarlier(chunk)
        if (out.length >= PIECE_BYTES) yield out.take()
      }
      slices.finish()
      displaced += slices.displaced
      untimed += slices.untimed
    }
  }

  const instants = new Instants(packets)
  const entries = timeline(recording, { kinds: ['messages', 'marks'] })
  for (const entry of entries) {
    instants.add(entry, trackOf(entry.process, entry.thread))
    if (out.length >= PIECE_BYTES) yield out.take()
  }
  yield out.take()
  const moved = `a clock was set back, so slices before that were squeezed to keep their order: ${displaced} of them`
  return [...lossWarnings({ ...entries.loss, untimed }), ...(displaced > 0 ? [moved] : [])]
}
