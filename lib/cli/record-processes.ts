/** Has each process record, and sees its files into the folder, however it ends. */
import { AttachedLink } from '../control/attached-link.js'
import { clockOffsetNs } from '../control/clock-offset.js'
import { diesRecording } from '../control/death.js'
import type { Link } from '../control/link.js'
import type { Peer } from '../control/peer.js'
import type { ProcessInfo } from '../control/protocol.js'
import { tryAsk } from '../inspect/roster.js'
import { consolidate } from '../recording/salvage.js'
import type { Plan } from '../session/plan.js'
import { type RecordingSettings, recordingText } from '../session/recording.js'
import { idIn, type RecordingFolder, reasonOf } from '../session/recording-folder.js'
import { recordingReport } from '../views/recorded.js'
import type { Recorder } from './choose-target.js'
import { warn } from './output.js'
import { fetchRecording } from './record-fetch.js'
import type { Counts } from './record-recount.js'
import { StreamedFiles } from './record-stream.js'

/** Deaths and failures that are told one by one. */
const MOST_TOLD = 20

/** Where one process's recording is. A launched process chooses its id for itself. */
interface Place {
  id?: string
  remoteFolder?: string
  stream?: StreamedFiles
}

export class RecordedProcesses implements Recorder {
  /** Of the recordings that this command has had made; a folder can take those of several commands at once. */
  readonly ids = new Set<string>()
  /** By id, those that died without sending their last figures: the process's label, and what it had counted by then. */
  readonly unheard = new Map<string, Counts & { label: string }>()
  readonly failures: string[] = []
  /** Settles at the first of those. */
  readonly failed: Promise<void>
  seen = 0
  died = 0
  saves = 0

  readonly #live = new Set<Link>()
  readonly #pending = new Set<Promise<void>>()
  readonly #failedPeers = new WeakSet<Peer>()
  /** By host, so that its processes keep their order among themselves. */
  readonly #offsets = new Map<string, Promise<number>>()
  #onFailed = (): void => {}

  /** Without a folder in `settings`, chunks are streamed. */
  constructor(
    readonly settings: RecordingSettings,
    private readonly plan: Plan,
    private readonly folder: RecordingFolder,
  ) {
    this.failed = new Promise((resolve) => {
      this.#onFailed = resolve
    })
  }

  prepare(link: Link): Promise<void> {
    const { peer } = link
    const place: Place = {}
    this.seen++
    link.isRecorded = true
    if (this.settings.folder === undefined) place.stream = this.#streamOf(link)
    const prepared = link instanceof AttachedLink ? this.#request(peer, place) : Promise.resolve()
    const refused = prepared.catch((error: Error) => {
      if (link.peer.isOpen) this.#fail(peer, error.message)
      peer.close(error.message)
    })
    const collected = Promise.all([refused, link.closed])
      .then(() => this.#collect(link, place))
      .catch((error) => this.#fail(peer, reasonOf(error), true))
      .finally(() => this.#pending.delete(collected))
    this.#live.add(link)
    this.#pending.add(collected)
    return prepared
  }

  /** Looks for failures in the latest snapshots. */
  check(): void {
    for (const link of this.#live) this.#checkLink(link)
  }

  /** Has each flight recorder save. It gives how many did. */
  async save(): Promise<number> {
    const answers = await Promise.all([...this.#live].map(({ peer }) => tryAsk(peer, 'save', 'saved')))
    return answers.filter((answer) => answer?.recorders).length
  }

  /** Once every link has closed. */
  async collected(): Promise<void> {
    await Promise.all(this.#pending)
  }

  #checkLink({ peer, snapshot }: Link): void {
    const failure = snapshot?.recording?.failure
    if (!failure) return
    const isUnreachable = peer.info && /permission denied|no such file|read-only/i.test(failure)
    this.#fail(
      peer,
      isUnreachable ? `${failure}\nit writes its files itself; with --stream, this command does` : failure,
    )
  }

  #fail(peer: Peer, why: string, isNews = !this.#failedPeers.has(peer)): void {
    this.#failedPeers.add(peer)
    if (!isNews || this.failures.length === MOST_TOLD) return
    const message = `the recording of ${peer.label} failed: ${why}`
    this.failures.push(message)
    warn(message).then(this.#onFailed)
  }

  #streamOf(link: Link): StreamedFiles {
    const stream = new StreamedFiles(this.folder.path, this.settings.wrap)
    link.onChunk = (data) => {
      try {
        stream.take(Buffer.from(data, 'base64'))
      } catch (error) {
        link.onChunk = () => {}
        stream.end({ reason: 'failed', message: reasonOf(error) })
        this.#fail(link.peer, reasonOf(error))
      }
    }
    return stream
  }

  #offsetOf(peer: Peer, via: string): Promise<number> {
    // The process that was asked first may end before it has answered.
    const offset = this.#offsets.get(via)?.catch(() => clockOffsetNs(peer)) ?? clockOffsetNs(peer)
    this.#offsets.set(via, offset)
    return offset
  }

  async #request(peer: Peer, place: Place): Promise<void> {
    const { pid, via, disk } = peer
    const info = peer.info as ProcessInfo
    const clockOffsetNs = via === undefined ? undefined : await this.#offsetOf(peer, via)
    if (!place.stream) place.remoteFolder = await disk?.makeFolder()
    const settings = { ...this.settings, folder: place.remoteFolder ?? this.settings.folder }
    const plan = { ...this.plan, root: info.root }
    const { host, name, command, ppid, node, root, startedAt } = info
    const source = { host, name, command, ppid, node, root, startedAt, pid, plan, via, clockOffsetNs }
    const text = recordingText(settings, source)
    place.id = idIn(text)
    await peer.ask(`record ${text}`, 'ok')
  }

  async #collect(link: Link, { id, remoteFolder, stream }: Place): Promise<void> {
    const { peer } = link
    const { path } = this.folder
    this.#live.delete(link)
    this.#checkLink(link)
    this.saves += link.snapshot?.recording?.saves ?? 0
    if (stream) {
      if (stream.id !== undefined) this.ids.add(stream.id)
      const { fault } = peer
      const wasCut = stream.end(
        fault === undefined ? { reason: 'died' } : { reason: 'failed', message: fault },
      )
      if (wasCut && fault === undefined)
        await this.#tellDeath(peer, 'a streamed recording loses its last second')
      return
    }
    const ids = id === undefined ? this.#unclaimedIds(peer) : [id]
    for (const own of ids) {
      this.ids.add(own)
      const mayBeDead = link.gone
      const died =
        peer.disk && remoteFolder !== undefined
          ? await fetchRecording(peer.disk, { from: remoteFolder, to: path, id: own, mayBeDead })
          : mayBeDead && (await diesRecording(path, peer.pid, own))
      if (!died) continue
      consolidate(path, own)
      if (!link.complete) {
        const { calls, events } = recordingReport(link.snapshot ? [link.snapshot] : [], path, [])
        this.unheard.set(own, { label: peer.label, calls, events })
      }
      const { wrap, flightBytes } = this.settings
      const held = wrap || flightBytes ? 'its latest calls, up to the last' : 'every call'
      await this.#tellDeath(peer, `its recording holds ${held} that it completed`)
    }
  }

  #unclaimedIds(peer: Peer): Set<string> {
    const files = this.folder.newFiles().filter(({ pid, id }) => pid === peer.pid && !this.ids.has(id))
    return new Set(files.map(({ id }) => id))
  }

  async #tellDeath(peer: Peer, outcome: string): Promise<void> {
    if (++this.died <= MOST_TOLD) await warn(`${peer.label} died; ${outcome}`)
  }
}
