/** Feeds the cards from launched or running processes. */
import type { Plan } from '../session/plan.js'
import type { RootedCatalogue } from '../views/functions.js'
import { noMatchWarning } from '../views/unmatched.js'
import type { Source } from './board.js'
import type { QueryCard } from './card.js'
import type { Live } from './live.js'
import { Overhead } from './overhead.js'

const MOST_WARNINGS = 100
/** A catalogue can be megabytes, and completion asks at every key; so one of more modules is read only so often. */
const FEW_MODULES = 100
const CATALOGUE_MS = 1000

export class LiveSource implements Source {
  /** About processes that could not be reached. */
  otherWarnings = (): string[] => []

  readonly #cards = new Set<QueryCard>()
  readonly #overhead = new Overhead()
  readonly #warnings = new Set<string>()
  #catalogued = Promise.resolve()
  #cataloguedMs = Number.NEGATIVE_INFINITY

  constructor(
    readonly kind: 'launched' | 'running',
    readonly live: Live,
  ) {
    live.on('snapshot', (snapshot, { shown }) => {
      const capturing = [...this.#cards].flatMap(({ capture, traces }) => (capture?.on ? traces[0].id : []))
      this.#overhead.take(snapshot, shown.id, new Set(capturing))
      for (const card of this.#cards) card.take(snapshot)
      for (const note of snapshot.notes)
        if (note.type === 'warning' && this.#warnings.size < MOST_WARNINGS) this.#warnings.add(note.text)
    })
    live.on('frame', (frame, line, { shown }) => {
      for (const card of this.#cards) {
        if (!card.capture?.on) continue
        card.capture.take(frame, line, shown.id)
        if (!card.capture.on) void this.capture(card)
      }
    })
    live.on('tick', (timeMs, elapsedMs) => {
      this.#overhead.tick(elapsedMs)
      for (const card of this.#cards) card.tick(timeMs, elapsedMs)
      void this.#advise()
    })
  }

  get plan(): Readonly<Plan> {
    return this.live.targets.plan
  }

  get root(): string {
    return this.live.targets.root
  }

  async catalogue(): Promise<RootedCatalogue> {
    const { targets } = this.live
    const isSmall = targets.catalogue.length < FEW_MODULES
    if (isSmall || performance.now() - this.#cataloguedMs > CATALOGUE_MS) {
      this.#cataloguedMs = performance.now()
      this.#catalogued = targets.readCatalogues()
    }
    await this.#catalogued
    return targets.catalogue
  }

  newTraceId(): number {
    return this.live.newTraceId()
  }

  start(card: QueryCard): Promise<void> {
    this.#cards.add(card)
    return this.live.setTraces(card, card.traces)
  }

  stop(card: QueryCard): Promise<void> {
    this.#cards.delete(card)
    return this.live.setTraces(card, [])
  }

  capture({ id, capture }: QueryCard): Promise<void> {
    return this.live.setTraces(`capture ${id}`, capture?.on ? [capture.trace] : [])
  }

  state(): ReturnType<Source['state']> {
    const processes = [...this.live.processes.values()]
    const cut = this.live.targets.catalogueCut ? ['there are too many functions to list them all'] : []
    return {
      overloaded: processes.some(({ overloaded }) => overloaded),
      overhead: this.#overhead.share,
      targets: processes.map(({ shown }) => shown),
      warnings: [...this.otherWarnings(), ...cut, ...this.#warnings],
    }
  }

  /** Suggestions improve as modules load, which they do ever more seldom. */
  async #advise(): Promise<void> {
    const due = [...this.#cards].filter(
      ({ matched, points }) => matched === 0 && Number.isInteger(Math.log2(points.length)),
    )
    if (due.length === 0) return
    const catalogue = await this.catalogue()
    for (const card of due) card.warning = noMatchWarning(card.query, catalogue)
  }
}
