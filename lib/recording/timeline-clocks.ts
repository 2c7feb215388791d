/** Finds by how much the clocks of processes disagree, from messages that seem to arrive before they were sent. */
import type { Batch, RecordedProcess } from './format.js'
import type { Lane } from './timeline-entry.js'

/** Past this many sends and receives, half of the stamps are left out, by a hash that both ends agree on. */
const MAX_SAMPLES = 50_000

/** Only IPC passes between processes. The stamp comes before any text of the program's. */
const IPC_MESSAGE = /^"type":"(send|receive)","(?:to|from)":\{[^}]*\},"channel":"ipc","stamp":"([^"]{1,100})"/

interface Sample {
  process: RecordedProcess
  time: number
  hash: number
}

/** FNV-1a. */
function hashOf(text: string): number {
  let hash = 0x811c9dc5
  for (let index = 0; index < text.length; index++)
    hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193)
  return hash >>> 0
}

/** What to add to a peer's times, given the quickest message to it and the quickest from it. */
function correction(there: number | undefined, back: number | undefined): number {
  if ((there ?? 0) >= 0 && (back ?? 0) >= 0) return 0
  // With both, take them to have been equally quick, as NTP does.
  if (there !== undefined && back !== undefined) return Math.round((back - there) / 2)
  return there === undefined ? (back as number) : -there
}

export class ClockSurvey {
  readonly #sends = new Map<string, Sample>()
  readonly #receives = new Map<string, Sample>()
  #hashesBelow = 2 ** 32

  take({ events }: Batch, anchorNs: number, { process, machine }: Lane): void {
    for (const { fields, timeNs } of events) {
      const match = IPC_MESSAGE.exec(fields)
      // A collector's save has been paired, and its clocks corrected, already.
      if (match === null || fields.includes(',"paired":')) continue
      const hash = hashOf(match[2])
      if (hash >= this.#hashesBelow) continue
      const samples = match[1] === 'send' ? this.#sends : this.#receives
      // Joined into a string of its own, since a slice would keep the whole event alive.
      samples.set([machine, match[2]].join(' '), { process, time: anchorNs + timeNs, hash })
      if (this.#sends.size + this.#receives.size > MAX_SAMPLES) this.#thin()
    }
  }

  /** What to add to each one's times. Of those that have exchanged messages, the first keeps its own. */
  offsets(processes: RecordedProcess[]): Map<RecordedProcess, number> {
    const quickest = new Map(processes.map((one) => [one, new Map<RecordedProcess, number | undefined>()]))
    for (const [key, receive] of this.#receives) {
      const send = this.#sends.get(key)
      if (send === undefined || send.process === receive.process) continue
      const there = quickest.get(send.process)
      const back = quickest.get(receive.process)
      const delay = receive.time - send.time
      there?.set(receive.process, Math.min(delay, there.get(receive.process) ?? delay))
      back?.set(send.process, back.get(send.process))
    }
    const offsets = new Map<RecordedProcess, number>()
    for (const root of processes) {
      if (offsets.has(root)) continue
      offsets.set(root, 0)
      const reached = [root]
      for (const process of reached) {
        for (const [peer, there] of quickest.get(process) ?? []) {
          if (offsets.has(peer)) continue
          const own = offsets.get(process) as number
          const back = quickest.get(peer)?.get(process)
          // Measured from the corrected clock, so that a peer whose clock was right stays where it is.
          offsets.set(
            peer,
            correction(there === undefined ? there : there - own, back === undefined ? back : back + own),
          )
          reached.push(peer)
        }
      }
    }
    return offsets
  }

  #thin(): void {
    this.#hashesBelow = Math.floor(this.#hashesBelow / 2)
    for (const samples of [this.#sends, this.#receives])
      for (const [key, { hash }] of samples) if (hash >= this.#hashesBelow) samples.delete(key)
  }
}
