import { type StackReport, stackReport } from '../views/stack.js'
import { nameOf, type Roster, rootOf } from './roster.js'

export async function takeStacks(roster: Roster): Promise<StackReport> {
  const replies = await roster.ask('stacks', 'stacks')
  return stackReport(
    replies.map(({ peer, answer, fault }) => ({
      ...nameOf(peer),
      root: rootOf(peer),
      threads: answer?.threads ?? [],
      fault,
    })),
  )
}
