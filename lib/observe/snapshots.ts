/** The `snapshot` action of queries on functions. */
import type { FunctionKind } from '../probe/contract.js'
import { type Match, type Sink, WatchedCall } from './filter.js'

class TriggerCall extends WatchedCall {
  constructor(
    private readonly save: () => void,
    kind: FunctionKind,
    candidates: Match[],
  ) {
    super(kind, candidates)
  }

  protected matched(): void {
    this.save()
  }
}

export function snapshotSink(save: () => void, kind: FunctionKind): Sink {
  return {
    begin: () => void save(),
    defer: (candidates) => new TriggerCall(save, kind, candidates).token(),
  }
}
