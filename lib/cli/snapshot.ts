/** `ringtrace snapshot`: has flight recorders save what they hold. */
import type { Command } from 'commander'
import { nameOf } from '../inspect/roster.js'
import { printable } from '../printable.js'
import { counted } from '../views/text/units.js'
import { Failure } from './failure.js'
import { type InspectionFlags, inspect } from './inspection.js'
import { addTargetOptions } from './peers.js'
import type { Ending } from './target.js'

export function addSnapshot(program: Command): Command {
  const command = program
    .command('snapshot')
    .summary('save what the flight recorders of running processes hold')
    .description('Save what every flight recorder of these processes holds, whoever started it.')
    .usage('[options] (--pid PID | --name NAME)')
    .addHelpText('after', '\nExamples:\n  ringtrace snapshot --name api')
  addTargetOptions(command, { launch: false })
  return command.optionsGroup('Output:').option('--json', 'write the report as JSON')
}

export function snapshot(flags: InspectionFlags): Promise<Ending> {
  return inspect(flags, {}, async ({ roster, write, warnOfTarget }) => {
    const replies = await roster.ask('save', 'saved')
    const saved = replies.flatMap(({ peer, answer }) => {
      const recorders = Number(answer?.recorders)
      return recorders > 0 ? { peer, recorders } : []
    })
    const warnings = replies.flatMap(({ peer, answer, fault }) => {
      if (fault !== undefined) return `${peer.label} cannot be reached: ${fault}`
      return answer?.recorders ? [] : `${peer.label} has no flight recorder that can still save`
    })
    if (saved.length === 0) {
      await warnOfTarget()
      throw new Failure([...warnings, 'start one with "ringtrace record --flight SIZE"'].join('\n'), 1)
    }
    const processes = saved.map(({ peer, recorders }) => ({ ...nameOf(peer), recorders }))
    const lines = saved.map(
      ({ peer, recorders }) => `${printable(peer.label)}: saved ${counted(recorders, 'flight recorder')}\n`,
    )
    await write({ processes, warnings }, () => lines.join(''))
  })
}
