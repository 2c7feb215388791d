/** A config and a command line, as the one set-up that they add up to. The line wins. */
import { threadRule } from '../api/threads.js'
import { defined, isStep, type SingleEntry, select, singles } from '../config/commands.js'
import type { Config, ConfigOptions, PlanStep, ViewEntry } from '../config/format.js'
import type { Plan } from '../session/plan.js'
import { changeOf, objectionToStep, optionsOfFlags, stepsOfFlags } from './config-flags.js'
import { namesRunning } from './peers.js'
import type { Flags } from './trace.js'

export interface SetupEntry {
  label: string
  entry: ViewEntry
}

export interface Setup {
  options: ConfigOptions
  entries: SetupEntry[]
  steps: PlanStep[]
  /** Each part of the config that is not used, and why. */
  passedOver: string[]
}

/** `unused` has the reason for each option that this command has no use for. */
export function mergeOptions(
  config: Config,
  line: Flags,
  unused: Partial<Record<keyof ConfigOptions, string>> = {},
): Pick<Setup, 'options' | 'passedOver'> {
  const options = { ...config.options }
  const reasons = defined({
    maxEvents: 'it is for the API',
    include: namesRunning(line) ? 'it is for a program that is launched' : undefined,
    threads: objectionToStep({ do: 'addThreads', threads: options.threads ?? 'all' }),
    ...unused,
  })
  const keys = (Object.keys(reasons) as Array<keyof typeof reasons>).filter((key) => key in options)
  for (const key of keys) delete options[key]
  const own = optionsOfFlags(line)
  // Alone, --budget asks for sampling.
  if (own.budget !== undefined && options.overload !== undefined) options.overload = 'sample'
  // These flags add, so that one more name to hide does not bring the config's into view.
  for (const key of ['redact', 'include'] as const) own[key] &&= [...(options[key] ?? []), ...own[key]]
  return {
    options: { ...options, ...defined(own) },
    passedOver: keys.map((key) => `the option ${key} of ${config.file}: ${reasons[key]}`),
  }
}

/** Whether the line has a flag for what the step sets. */
export const isOverruled = (step: PlanStep, line: Flags): boolean =>
  (step.do === 'level' && line.level !== undefined) || (step.do === 'flags' && line.flags !== undefined)

/** The command arms everything at once, so its set-up is what is in force after the last entry. */
export function setupOf(config: Config, line: Flags, unused?: Parameters<typeof mergeOptions>[2]): Setup {
  const { options, passedOver } = mergeOptions(config, line, unused)
  const steps: PlanStep[] = []
  let set: Array<{ label: string; number: number; entry: SingleEntry }> = []
  for (const { label, number, command } of config.entries) {
    if (!isStep(command)) {
      set.push(...singles(command).map((entry) => ({ label, number, entry })))
    } else if (command.do === 'clear') {
      const cleared = new Set(select(command, set, ({ entry }) => entry))
      for (const old of new Set([...cleared].map((each) => each.label)))
        passedOver.push(`${old}: ${label} clears it`)
      if (cleared.size === 0) passedOver.push(`${label}: no such query is set`)
      set = set.filter((each) => !cleared.has(each))
    } else if (['level', 'flags', 'addThreads', 'removeThreads'].includes(command.do)) {
      const step = command as PlanStep
      const objection = objectionToStep(step)
      if (objection) passedOver.push(`${label}: ${objection}`)
      else if (!isOverruled(step, line)) steps.push(step)
    } else {
      passedOver.push(`${label}: it is for the shell`)
    }
  }
  const entries = [...new Set(set.map(({ number }) => number))].map((number) => {
    const own = set.filter((each) => each.number === number)
    const { label, entry } = own[0]
    const { currentThread, ...rest } = entry
    if (currentThread) passedOver.push(`currentThread of ${label}: it is for the API`)
    const query = own.length > 1 ? own.map((each) => each.entry.query as string) : entry.query
    return { label, entry: defined({ ...rest, query }) }
  })
  return { options, entries, steps: [...steps, ...stepsOfFlags(line)], passedOver }
}

/** The parts of a plan that no flag of a view can say. */
export function planPartsOf({
  options,
  steps,
}: Pick<Setup, 'options' | 'steps'>): Pick<Plan, 'threads' | 'flags' | 'level'> {
  const first = { threads: threadRule(options.threads ?? 'all', []), level: options.level }
  return steps.reduce((plan, step) => Object.assign(plan, changeOf(plan, step)), first)
}
