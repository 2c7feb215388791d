import { types } from 'node:util'
import type { Activation, FunctionKind } from './contract.js'
import {
  isPlainData,
  isPlainThenable,
  type SettlementListener,
  whenOwnPromiseSettles,
  whenSettled,
} from './settlement.js'
import { hold } from './stack.js'

const { isPromise } = types

/** For `settled`, in place of a time: it is ending now, and the clock has not been read. */
export const NOW = -1

/**
 * The life of one call, which starts out running: it pauses and resumes in strict turns, and finishes
 * once, when its result is known. For a promise that is when it settles.
 */
export abstract class OpenCall implements Activation, SettlementListener {
  private state: 'running' | 'suspended' | 'returned' = 'running'

  constructor(protected readonly kind: FunctionKind) {}

  protected abstract paused(): void
  protected abstract resumed(): void
  abstract settled(failed: boolean, outcome: unknown, end: number): void
  abstract abandoned(): void

  /** What a handler returns for it. */
  token(): number | Activation {
    if (this.kind === 'plain') return hold(this)
    if (this.kind !== 'async') this.suspend()
    return this
  }

  suspend(): void {
    if (this.state !== 'running') return
    this.paused()
    this.state = 'suspended'
  }

  resume(): void {
    if (this.state !== 'suspended') return
    this.resumed()
    this.state = 'running'
  }

  leave(result: unknown): void {
    if (!this.end()) return
    const isAsync = this.kind === 'async'
    const canWait = (isAsync || this.kind === 'plain') && typeof result === 'object' && result !== null
    if (canWait && isAsync && isPlainData(result)) this.settled(false, result, NOW)
    else if (canWait && isPromise(result)) whenSettled(result, isAsync, this)
    else if (canWait && isAsync && isPlainThenable(result)) whenOwnPromiseSettles(this)
    else this.settled(false, result, NOW)
  }

  fail(error: unknown): void {
    if (this.end()) this.settled(true, error, NOW)
  }

  private end(): boolean {
    if (this.state === 'returned') return false
    this.suspend()
    this.state = 'returned'
    return true
  }
}
