/** `within`: which outer calls the running code is part of, across `await` and callbacks. */
import { AsyncLocalStorage } from 'node:async_hooks'
import type { FunctionKind } from '../probe/contract.js'
import { type Match, type Sink, WatchedCall } from './filter.js'

interface Scope {
  trace: number
  isActive: boolean
  outer: Scope | undefined
}

/** One trace session's, on this thread. */
export class Scopes {
  private readonly storage = new AsyncLocalStorage<Scope | undefined>()
  private isClosed = false

  isWithin(trace: number): boolean {
    for (let scope = this.storage.getStore(); scope !== undefined; scope = scope.outer) {
      if (scope.isActive && scope.trace === trace) return true
    }
    return false
  }

  /** For the outer function. */
  sink(kind: FunctionKind): Sink {
    const open = (candidates: Match[]) => new OuterCall(this, kind, candidates).token()
    return { begin: (match) => open([match]), defer: open }
  }

  /** The innermost that is active. Ended ones are skipped, or a job that restarts itself would grow a chain. */
  current(): Scope | undefined {
    let scope = this.storage.getStore()
    while (scope?.isActive === false) scope = scope.outer
    return scope
  }

  enter(scope: Scope | undefined): void {
    if (!this.isClosed) this.storage.enterWith(scope)
  }

  close(): void {
    this.isClosed = true
    this.storage.disable()
  }
}

/** Whatever the call starts while it runs inherits its scope; the code around it does not. */
class OuterCall extends WatchedCall {
  private readonly scope: Scope
  private interrupted: Scope | undefined

  constructor(
    private readonly scopes: Scopes,
    kind: FunctionKind,
    candidates: Match[],
  ) {
    super(kind, candidates)
    this.scope = { trace: candidates[0].rule.trace.id, isActive: true, outer: scopes.current() }
    this.resumed()
  }

  protected override resumed(): void {
    this.interrupted = this.scopes.current()
    this.scopes.enter(this.scope)
  }

  protected override paused(): void {
    this.scopes.enter(this.interrupted)
  }

  protected matched(): void {}

  protected override over(): void {
    this.scope.isActive = false
  }
}
