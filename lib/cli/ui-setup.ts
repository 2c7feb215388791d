/** What the line, the environment and a config ask of `ringtrace ui`. */
import { randomBytes } from 'node:crypto'
import { singles } from '../config/commands.js'
import type { Config } from '../config/format.js'
import { parseGrouping, parseQuery } from '../query/parse.js'
import type { Plan } from '../session/plan.js'
import type { NewCard } from '../ui/api.js'
import { flagsOfOptions } from './config-flags.js'
import { planPartsOf, setupOf } from './config-setup.js'
import { Failure } from './failure.js'
import { placed, planWith, refuseSnapshots } from './plan.js'
import type { UiFlags } from './ui.js'

const TOKEN_VARIABLE = 'RINGTRACE_UI_TOKEN'
const CARD_VIEWS = ['count', 'time', 'latency', 'values']

/** It takes the token out of this process's environment and arguments, since traced processes get to see both. */
export function takeToken({ authToken }: UiFlags): string {
  const token = authToken ?? (process.env[TOKEN_VARIABLE] || randomBytes(24).toString('base64url'))
  delete process.env[TOKEN_VARIABLE]
  process.argv = process.argv.map((arg, at, args) =>
    args[at - 1] === '--auth-token' ? '...' : arg.replace(/^--auth-token=.*/s, '--auth-token=...'),
  )
  if (/^[!-~]{1,512}$/.test(token)) return token
  throw new Failure(
    `expected ${authToken === undefined ? TOKEN_VARIABLE : '--auth-token'} to be 1 to 512 ASCII characters, without spaces`,
  )
}

export interface UiSetup {
  /** With the config's options. */
  flags: UiFlags
  plan: Plan
  cards: NewCard[]
  passedOver: string[]
}

export function uiSetup(queries: string[], given: UiFlags, line: UiFlags): UiSetup {
  if (given.by !== undefined && queries.length === 0) throw new Failure('--by needs a query to apply to')
  const config: Config =
    line.config === undefined
      ? { file: '', options: {}, entries: [] }
      : (require('../config/read.js') as typeof import('../config/read.js')).readConfig(line.config)
  const setup = setupOf(config, line, { duration: 'the page is served until the command is ended' })
  const flags = { ...given, ...flagsOfOptions(setup.options) }
  const cards: NewCard[] = [...new Set(queries)].map((query) => ({ query, by: given.by }))
  for (const { label, entry } of setup.entries) {
    const isCard = CARD_VIEWS.includes(entry.view) && entry.match === undefined
    if (!isCard)
      setup.passedOver.push(`${label}: a card takes a query of ${CARD_VIEWS.join(', ')}, without "match"`)
    for (const { query = '*', by, within } of isCard ? singles(entry) : []) {
      const outer = line.within === undefined ? within : undefined
      // The actions of a query come last, so its `within` goes before them.
      if (outer === undefined) cards.push({ query, by })
      else if (query.includes('->')) setup.passedOver.push(`${label}: write its "within" in its query`)
      else cards.push({ query: `${query} within ${outer}`, by })
    }
  }
  // Here, a fault is shown with its caret, and before anything is launched.
  for (const card of cards) {
    const query = placed(parseQuery(card.query), flags.within)
    refuseSnapshots([query])
    if (card.by !== undefined) parseGrouping(card.by, query)
  }
  const plan = { ...planWith([], { ...flags, overload: flags.overload ?? 'sample' }), ...planPartsOf(setup) }
  return { flags, plan, cards, passedOver: setup.passedOver }
}
