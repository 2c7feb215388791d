/** All that the routes share: the target, the cards, and what the state shows of the rest. */
import { parseGrouping, parseQuery, type Query } from '../query/parse.js'
import type { Recording } from '../recording/format.js'
import type { Plan } from '../session/plan.js'
import { takesSnapshots } from '../session/recorded-traces.js'
import { listFunctions, type RootedCatalogue } from '../views/functions.js'
import { noMatchWarning } from '../views/unmatched.js'
import type { NewCapture, NewCard, State } from './api.js'
import { SlowCalls } from './capture.js'
import { QueryCard, withoutEffects } from './card.js'
import { parsing } from './input.js'
import type { Live } from './live.js'
import { HttpError } from './route.js'

const MOST_CARDS = 50
/** Functions that a card matches without `force`. */
const MOST_UNFORCED = 500
const MOST_WARNINGS = 100

/** What differs between processes and a recording. */
export interface Source {
  readonly kind: State['source']
  readonly live?: Live
  readonly recording?: Recording
  readonly plan: Readonly<Plan>
  readonly root: string
  /** The functions that are loaded now, or were. */
  catalogue(): Promise<RootedCatalogue>
  newTraceId(): number
  start(card: QueryCard): Promise<void>
  stop(card: QueryCard): Promise<void>
  /** Follows the card's capture, which is new or has been turned off. */
  capture(card: QueryCard): Promise<void>
  state(): Pick<State, 'overloaded' | 'overhead' | 'targets' | 'warnings'>
}

export class Board {
  readonly cards = new Map<number, QueryCard>()
  /** For the state; their routes keep them true. */
  gc: State['gc'] = { on: false }
  messages: State['messages'] = { on: false, contents: false }
  readonly warnings = new Set<string>()
  #lastCardId = 0

  /** `place` puts a query under the command's `--within`. */
  constructor(
    readonly source: Source,
    private readonly place: (query: Query) => Query,
  ) {}

  /** The processes; or a refusal, which says that `what` cannot apply to a recording. */
  live(what: string): Live {
    if (this.source.live) return this.source.live
    throw new HttpError(409, `${what} cannot apply to a recording`)
  }

  warn(text: string): void {
    if (this.warnings.size < MOST_WARNINGS) this.warnings.add(text)
  }

  /** By the id in a path. */
  card(id: string): QueryCard {
    const card = this.cards.get(Number(id))
    if (card) return card
    throw new HttpError(404, `there is no card ${id.slice(0, 80)}`)
  }

  async addCard({ query: text, by, force }: NewCard): Promise<QueryCard> {
    const { source } = this
    const query = this.#parse(text)
    const grouping = by === undefined ? undefined : parsing('by', () => parseGrouping(by, query))
    const catalogue = await source.catalogue()
    const matched = listFunctions(catalogue, [query], source.root).length
    if (source.live && !force && matched > MOST_UNFORCED)
      throw new HttpError(
        409,
        `the query matches ${matched} functions, and more than ${MOST_UNFORCED} need force`,
      )
    if (this.cards.size >= MOST_CARDS) throw new HttpError(429, `there are ${MOST_CARDS} cards; remove one`)
    const card = new QueryCard(++this.#lastCardId, query, grouping, () => source.newTraceId())
    card.matched = matched
    // A program that has yet to start has nothing to suggest.
    if (matched === 0 && (source.kind !== 'launched' || catalogue.length > 0))
      card.warning = noMatchWarning(query, catalogue)
    this.cards.set(card.id, card)
    await source.start(card).catch((error) => {
      this.cards.delete(card.id)
      throw error
    })
    return card
  }

  async removeCard(card: QueryCard): Promise<void> {
    this.cards.delete(card.id)
    await Promise.all([this.stopCapture(card), this.source.stop(card)])
  }

  async startCapture(card: QueryCard, settings: NewCapture): Promise<void> {
    if (card.capture) card.capture.on = false
    card.capture = new SlowCalls(this.source.newTraceId(), withoutEffects(card.query), settings)
    await this.source.capture(card)
  }

  async stopCapture(card: QueryCard): Promise<void> {
    if (!card.capture?.on) return
    card.capture.on = false
    await this.source.capture(card)
  }

  #parse(text: string): Query {
    const query = parsing('query', () => parseQuery(text))
    const refusal = (why: string): HttpError => new HttpError(400, why, { field: 'query', at: 0 })
    if (takesSnapshots(query)) throw refusal('only "ringtrace record --flight" can take a snapshot')
    try {
      return this.place(query)
    } catch (error) {
      throw refusal((error as Error).message)
    }
  }
}
