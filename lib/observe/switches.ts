/** The `enable` and `disable` actions. */
import type { FunctionKind } from '../probe/contract.js'
import type { TraceFlag } from '../query/matcher.js'
import { type Match, type Sink, WatchedCall } from './filter.js'

/** What has been switched, by one trace session on this thread. */
export type Switched = Map<TraceFlag, boolean>

function flip(switched: Switched, { rule }: Match): undefined {
  for (const { flag, on } of rule.clause.switches) switched.set(flag, on)
}

class SwitchingCall extends WatchedCall {
  constructor(
    private readonly switched: Switched,
    kind: FunctionKind,
    candidates: Match[],
  ) {
    super(kind, candidates)
  }

  protected matched(match: Match): void {
    flip(this.switched, match)
  }
}

export function switchingSink(switched: Switched, kind: FunctionKind): Sink {
  return {
    begin: (match) => flip(switched, match),
    defer: (candidates) => new SwitchingCall(switched, kind, candidates).token(),
  }
}
