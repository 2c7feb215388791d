/** Checks rules, and turns them into the two functions that spans call. */
import { compileSpec } from '../../query/compile.js'
import type { Call, CompiledClause } from '../../query/matcher.js'
import { checkSpec, type Expression } from '../../query/spec.js'
import { causeOf } from '../../warn.js'
import { NOWHERE, type Settings } from '../settings.js'
import type { OpenSpan } from '../span.js'
import { Conditions } from './conditions.js'
import { count } from './counters.js'
import { compileKey, type KeyOf } from './key.js'
import { refuse, refuseValue } from './refuse.js'
import { readerOf } from './subjects.js'

const MAX_RULES = 100
const FIELDS = { start: ['at', 'when', 'record'], finish: ['at', 'when', 'report', 'count'] }

interface Checked {
  at: keyof typeof FIELDS
  place: string
  conditions: Expression[]
  /** Its `record` or its `report`. */
  keeps: boolean | undefined
  keyOf: KeyOf | undefined
}

function checkRule(rule: unknown, place: string, moments: Record<Checked['at'], Conditions>): Checked {
  if (typeof rule !== 'object' || rule === null || Array.isArray(rule)) refuseValue(place, 'a rule', rule)
  const fields = rule as Record<string, unknown>
  const { at = 'finish', when = [], count: key } = fields
  if (at !== 'start' && at !== 'finish') refuseValue(`${place}.at`, '"start" or "finish"', at)
  const stray = Object.keys(rule).find((field) => !FIELDS[at].includes(field))
  if (stray !== undefined)
    refuse(`${place}.${stray.slice(0, 60)}`, `is unknown; a rule at ${at} has ${FIELDS[at].join(', ')}`)
  const verb = at === 'start' ? 'record' : 'report'
  const keeps = fields[verb]
  if (keeps !== undefined && typeof keeps !== 'boolean')
    refuseValue(`${place}.${verb}`, 'true or false', keeps)
  const conditions = moments[at].translate(when, `${place}.when`)
  if (keeps === undefined && key === undefined)
    refuse(place, `does nothing; give it ${FIELDS[at].slice(2).join(' or ')}`)
  const keyOf = key === undefined ? undefined : compileKey(key, `${place}.count`)
  return { at, place, conditions, keeps, keyOf }
}

function clauseOf({ conditions, place }: Checked, head: string[]): CompiledClause {
  try {
    const spec = checkSpec([[head, conditions, []]])
    return compileSpec(spec, undefined, { params: [], thread: 0, getters: false })[0]
  } catch (error) {
    return refuse(`${place}.when`, `is too large: ${causeOf(error)}`)
  }
}

/** Every rule that matches counts. The first that says whether to keep the span decides; if none does, it is kept. */
function compileMoment(checked: Checked[], { subjects }: Conditions) {
  if (checked.length === 0) return undefined
  const head = subjects.map((_, at) => `$${at + 1}`)
  const readers = subjects.map(readerOf)
  const rules = checked.map((rule) => ({ ...rule, clause: clauseOf(rule, head) }))
  const args: unknown[] = readers.map(() => undefined)
  // One serves for all spans, since none of the program's code runs meanwhile.
  const call: Call = {
    self: undefined,
    args,
    durationNs: 0,
    failed: false,
    outcome: undefined,
    variables: undefined,
  }
  return (span: OpenSpan, durationNs = 0): boolean => {
    for (let at = 0; at < readers.length; at++) args[at] = readers[at](span)
    call.durationNs = Math.round(durationNs)
    let verdict: boolean | undefined
    for (let at = 0; at < rules.length; at++) {
      const { clause, keeps, keyOf } = rules[at]
      if (verdict !== undefined && keyOf === undefined) continue
      if (!clause.atEntry(call) || clause.atExit?.(call) === false) continue
      verdict ??= keeps
      if (keyOf !== undefined) count(keyOf(span), span, durationNs)
    }
    return verdict ?? true
  }
}

/** It changes nothing, and throws a TypeError that names the place of the first fault. */
export function compileRules(rules: unknown): Pick<Settings, 'atStart' | 'atFinish'> {
  if (!Array.isArray(rules)) refuseValue('rules', 'a list', rules)
  if (rules.length > MAX_RULES) refuse('rules', `has ${rules.length} rules; the limit is ${MAX_RULES}`)
  const moments = { start: new Conditions(true), finish: new Conditions(false) }
  const checked = Array.from(rules, (rule, at) => checkRule(rule, `rules[${at}]`, moments))
  const [atStart, reports] = (['start', 'finish'] as const).map((moment) =>
    compileMoment(
      checked.filter(({ at }) => at === moment),
      moments[moment],
    ),
  )
  // With no reporter, a span need not be written at all.
  return { atStart, atFinish: reports && ((span, ns) => reports(span, ns) && span.trace.route !== NOWHERE) }
}
