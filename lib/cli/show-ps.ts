import { psReport } from '../views/ps.js'
import { psText } from '../views/text/ps.js'
import { type InspectionFlags, inspect } from './inspection.js'
import { nameOf } from './roster.js'
import type { Ending } from './target.js'

export function showPs(flags: InspectionFlags): Promise<Ending> {
  return inspect(flags, { all: true }, async ({ roster, write }) => {
    const replies = await roster.ask('sessions', 'sessions')
    const answers = replies.map(({ peer, ...reply }) => ({ ...nameOf(peer), info: peer.info, ...reply }))
    await write(psReport(answers, Date.now()), psText)
  })
}
