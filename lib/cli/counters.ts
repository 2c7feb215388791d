/** `ringtrace counters`: lists, reads and deletes what span rules have counted. */
import type { Command } from 'commander'
import { nameOf } from '../inspect/roster.js'
import { printable } from '../printable.js'
import { countersText } from '../views/text/counters.js'
import { Failure } from './failure.js'
import { name } from './flags.js'
import { type InspectionFlags, inspect } from './inspection.js'
import { addTargetOptions } from './peers.js'
import type { Ending } from './target.js'

export function addCounters(program: Command): Command {
  const command = program
    .command('counters')
    .summary('what the span rules of running processes have counted')
    .description('List what span rules have counted; with a key, show the last span counted under it.')
    .usage('[key] [options] (--pid PID | --name NAME)')
    .argument('[key]', 'one counter, as the list shows it', name)
    .option('--delete', 'delete that counter, or all, and show what was deleted')
    .addHelpText(
      'after',
      "\nExamples:\n  ringtrace counters --name api\n  ringtrace counters 'slow/checkout' --pid 4242 --delete",
    )
  addTargetOptions(command, { launch: false })
  return command.optionsGroup('Output:').option('--json', 'write the report as JSON')
}

export function counters(
  typed: string | undefined,
  flags: InspectionFlags & { delete?: boolean },
): Promise<Ending> {
  // As keys are kept; a line break would begin another request.
  const key = printable(typed ?? '')
  const deleted = flags.delete === true
  return inspect(flags, {}, async ({ roster, write, warnOfTarget }) => {
    const replies = await roster.ask(`${deleted ? 'counters-delete' : 'counters'} ${key}`, 'counters')
    const warnings = replies.flatMap(({ peer, answer, fault }) => {
      if (!answer) return `${peer.label} cannot be reached: ${fault}`
      return key !== '' && answer.table.counters.length === 0 ? `${peer.label} has no counter "${key}"` : []
    })
    const processes = replies.flatMap(({ peer, answer }) => {
      if (!answer || (key !== '' && answer.table.counters.length === 0)) return []
      const { counters: found, overflow } = answer.table
      return { ...nameOf(peer), counters: found.toSorted((a, b) => b.count - a.count), overflow }
    })
    if (processes.length === 0) {
      await warnOfTarget()
      throw new Failure(warnings.join('\n') || 'no process answered', 1)
    }
    await write({ processes, deleted, warnings }, countersText)
  })
}
