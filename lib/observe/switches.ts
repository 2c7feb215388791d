/** The `enable` and `disable` actions of queries on functions. */
import type { FunctionKind } from '../probe/contract.js'
import { type Match, type Sink, WatchedCall } from './filter.js'
import type { ThreadFlags } from './flags.js'

class SwitchingCall extends WatchedCall {
  constructor(
    private readonly flags: ThreadFlags,
    kind: FunctionKind,
    candidates: Match[],
  ) {
    super(kind, candidates)
  }

  protected matched({ rule }: Match): void {
    this.flags.flip(rule.clause.switches)
  }
}

export function switchingSink(flags: ThreadFlags, kind: FunctionKind): Sink {
  return {
    begin: ({ rule }) => flags.flip(rule.clause.switches),
    defer: (candidates) => new SwitchingCall(flags, kind, candidates).token(),
  }
}
