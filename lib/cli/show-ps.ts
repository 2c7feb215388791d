import { localPids } from '../control/find.js'
import { nameOf } from '../inspect/roster.js'
import { type ProcessAnswer, psReport } from '../views/ps.js'
import { psText } from '../views/text/ps.js'
import { type InspectionFlags, inspect } from './inspection.js'
import { namesRunning } from './peers.js'
import type { Ending } from './target.js'

export function showPs(flags: InspectionFlags): Promise<Ending> {
  const listed = namesRunning(flags) ? [] : localPids()
  return inspect(flags, { all: true }, async ({ roster, write }) => {
    const replies = await roster.ask('sessions', 'sessions')
    const answers = replies.map(({ peer, ...reply }) => ({ ...nameOf(peer), info: peer.info, ...reply }))
    // One that never says hello, as when it is stopped, is known only by its socket.
    const unheard = listed.filter((pid) => !answers.some((answer) => answer.pid === pid))
    const silent = (unheard.length > 0 ? localPids() : [])
      .filter((pid) => unheard.includes(pid))
      .map((pid): ProcessAnswer => ({ pid, via: null, name: null, fault: 'it did not answer' }))
    await write(psReport([...answers, ...silent], Date.now()), psText)
  })
}
