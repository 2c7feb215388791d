/** A config on a recording, which is read once for each report or stream. */
import { commandText, isStream } from '../config/commands.js'
import type { Plan } from '../session/plan.js'
import type { Setup } from './config-setup.js'
import { isStreamed, type Part, titled } from './config-showing.js'
import { openOutput } from './output.js'
import type { Ending } from './target.js'
import { type Flags, trace } from './trace.js'

const LIVE_ONLY = 'it cannot apply to a recording'
const ARMING = [
  'overload',
  'budget',
  'threads',
  'include',
  'getters',
  'redact',
  'defaultRedaction',
  'depth',
  'items',
  'bytes',
]

export const LIVE_OPTIONS = Object.fromEntries(ARMING.map((key) => [key, LIVE_ONLY]))

/** What the line gives is left, to be refused as it is without a config. */
export function dropLiveParts(setup: Setup, file: string, line: Flags): void {
  const pass = (what: string, why = LIVE_ONLY): number => setup.passedOver.push(`${what}: ${why}`)
  for (const step of setup.steps) if (step.do !== 'level') pass(`${commandText(step)} in ${file}`)
  setup.steps = setup.steps.filter((step) => step.do === 'level')
  const hasLevel = line.level === undefined && (setup.options.level !== undefined || setup.steps.length > 0)
  const hasToken = line.token === undefined && setup.options.token !== undefined
  if (hasLevel && setup.entries.some(({ entry }) => entry.view !== 'messages'))
    pass(`the level of ${file}`, 'in a recording it is only for messages')
  if (hasToken && setup.entries.some(({ entry }) => !isStream(entry)))
    pass(`the option token of ${file}`, 'in a recording it is only for calls and messages')
  for (const each of setup.entries) {
    const { force, sample, ...entry } = each.entry
    if (sample !== undefined) pass(`sample of ${each.label}`)
    each.entry = entry
  }
}

export async function readInTurn(
  parts: Part[],
  line: Flags,
  flags: Flags,
  planFor: (flags: Flags) => Plan,
): Promise<Ending> {
  const output = openOutput(flags.out)
  let ending: Ending = { code: 0 }
  // Events come before reports, as they do from a running program.
  const inOrder = [...parts.filter(isStreamed), ...parts.filter((part) => !isStreamed(part))]
  for (const part of inOrder) {
    const { view, traces, queries } = part
    const own = parts.length > 1 ? titled(output, part, part !== inOrder[0]) : output
    const partPlan = (given: Flags): Plan => {
      const plan = planFor(given)
      const level = view.arms === 'messages' ? plan.level : line.level
      const token = isStreamed(part) ? plan.token : line.token
      return { ...plan, traces, level, token }
    }
    const shown = { ...view, show: () => view.show(traces, part.flags, own) }
    const ended = await trace(shown, queries, { ...flags, out: undefined }, partPlan)
    if (!('code' in ended) || ended.code !== 0) ending = ended
  }
  await output.close()
  return ending
}
