/** Starts a plan in a running process, with the care that production needs. */
import type { AttachedLink } from '../control/attached-link.js'
import type { Plan } from '../session/plan.js'
import { countMatched } from '../views/report.js'
import { formatCount } from '../views/text/units.js'
import { Failure } from './failure.js'

/** The most functions of one process that `calls` arms without `--force`. */
export const MOST_CALLS_FUNCTIONS = 50

const matchedBy = ({ snapshot }: AttachedLink): number => countMatched(snapshot ? [snapshot] : [], 'calls')

function tooMany(link: AttachedLink): Failure {
  return new Failure(
    `the queries match ${formatCount(matchedBy(link))} functions in ${link.peer.label}, and calls arms at most ${MOST_CALLS_FUNCTIONS}\n` +
      'narrow them ("ringtrace functions" lists what they match), or add --force',
  )
}

/** Settles once the process is armed, or is found to be blocked. `refuse` can be called then, or at any later time. */
export async function arm(
  link: AttachedLink,
  plan: Plan,
  force: boolean,
  refuse: (why: Failure) => void,
): Promise<void> {
  if (force || !plan.traces.some(({ view }) => view === 'calls')) return link.start(plan)
  let isPaused = true
  // At every reading, since the process can load more, and a blocked thread has yet to say what matches.
  const check = async (): Promise<void> => {
    const matched = matchedBy(link)
    if (matched > MOST_CALLS_FUNCTIONS) {
      refuse(tooMany(link))
      await link.finish()
    } else if (isPaused && (matched > 0 || link.blocked?.length === 0)) {
      isPaused = false
      await link.unpause()
    }
  }
  await link.start({ ...plan, paused: true })
  link.onPoll = async () => {
    if (isPaused) await link.settle()
    await check()
  }
  await check()
}

export function describeBlocked({ peer, blocked = [] }: AttachedLink): string[] {
  if (blocked.length === 0) return []
  const threads = blocked.map((thread) => (thread === 0 ? 'the main thread' : `thread ${thread}`)).join(', ')
  return [
    `the event loop is blocked in ${threads} of ${peer.label}, so no probe can be armed there until it turns\n` +
      '"ringtrace stack" and "ringtrace profile" show what it is doing',
  ]
}
