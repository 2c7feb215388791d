/** Runs the entries of a config or of the history. A typed line becomes one too, so all three do the same. */
import { setTimeout as delay } from 'node:timers/promises'
import { entryCount, isStep, select, singles } from '../../config/commands.js'
import type { ConfigCommand, ConfigEntry, Step } from '../../config/format.js'
import { LONGEST_TIMER_MS, parseDuration } from '../../session/options.js'
import { objectionToStep, onlyRecorded } from '../config-flags.js'
import { Failure } from '../failure.js'
import type { ActiveQuery } from './active-query.js'
import type { Context } from './commands.js'
import { addQuery, showQueries } from './query-commands.js'

/** `named` are the queries that the step is for, where they were given by number. */
export async function runStep(context: Context, step: Step, named?: ActiveQuery[]): Promise<void> {
  const { tracing, screen, signal, history } = context
  const note = (): void => history.add({ command: step })
  switch (step.do) {
    case 'clear':
    case 'reset':
    case 'show': {
      const queries = named ?? select(step, [...tracing.queries.values()], ({ entry }) => entry)
      if (queries.length === 0 && (step.view ?? step.query) !== undefined)
        return screen.notice(`there is no such query to ${step.do}`)
      note()
      if (step.do === 'show') return showQueries(context, queries)
      if (step.do === 'clear') {
        await tracing.clear(queries)
        return screen.print(`cleared ${queries.map(({ trace }) => trace.id).join(', ') || 'nothing'}\n`)
      }
      await tracing.targets.collect()
      for (const query of queries) query.reset()
      return screen.print('the figures start from zero\n')
    }
    case 'pause':
    case 'resume':
      note()
      await tracing.setPaused(step.do === 'pause')
      return screen.print(`${step.do}d\n`)
    case 'sleep': {
      const ms = Math.min(parseDuration(step.time, 'what follows sleep'), LONGEST_TIMER_MS)
      note()
      // It rejects only when it is cut short.
      return delay(ms, undefined, { signal }).catch(() => {})
    }
    default: {
      const objection = objectionToStep(step)
      if (objection)
        return screen.notice(`passed over ${step.do} ${'threads' in step && step.threads}: ${objection}`)
      await tracing.amend(step)
      note()
      if (step.do === 'level') screen.print(`the level is ${step.level}\n`)
    }
  }
}

async function runCommand(context: Context, label: string, command: ConfigCommand): Promise<void> {
  if (isStep(command)) return runStep(context, command)
  const objection = onlyRecorded(command)
  if (objection) return context.screen.notice(`passed over ${label}: ${objection}`)
  const { perThread, perProcess, currentThread, ...entry } = command
  for (const [key, value] of Object.entries({ perThread, perProcess, currentThread })) {
    if (value)
      context.screen.notice(`passed over ${key} of ${label}: the shell tells no threads or processes apart`)
  }
  for (const single of singles(entry)) await addQuery(context, single)
}

/** As with the lines of a script, one that fails does not stop the rest. */
export async function runEntries(
  context: Context,
  entries: Array<Omit<ConfigEntry, 'number'>>,
): Promise<void> {
  let failed = 0
  for (const { label, command } of entries) {
    if (context.signal.aborted) throw new Failure(`stopped before ${label}`)
    await runCommand(context, label, command).catch((error: Error) => {
      failed++
      context.screen.notice(`${label}: ${error.message}`)
    })
  }
  if (failed > 0) throw new Failure(`${failed} of ${entryCount(entries.length)} failed`)
}
