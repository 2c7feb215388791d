import type { FrameOf, Peer } from '../control/peer.js'
import { type StackReport, stackReport } from '../views/stack.js'
import { nameOf, type Roster, rootOf } from './roster.js'

export const reportStacks = (
  replies: Array<{ peer: Peer; answer?: FrameOf<'stacks'>; fault?: string }>,
): StackReport =>
  stackReport(
    replies.map(({ peer, answer, fault }) => ({
      ...nameOf(peer),
      root: rootOf(peer),
      threads: answer?.threads ?? [],
      fault,
    })),
  )

export const takeStacks = async (roster: Roster): Promise<StackReport> =>
  reportStacks(await roster.ask('stacks', 'stacks'))
