/** Follows each message across `await` and callbacks, and switches the ledger as its code comes and goes. */
import { createHook, executionAsyncResource } from 'node:async_hooks'
import { promiseHooks } from 'node:v8'
import type { Account, Ledger } from './ledger.js'

class Returning {
  constructor(object: object) {
    // biome-ignore lint/correctness/noConstructorReturn: it lets a subclass put a private field on any object.
    return object
  }
}

/** As a WeakMap, whose entries would lengthen the very pauses that are being measured. */
function hiddenField<Value>() {
  return class Field extends Returning {
    #value: Value | undefined

    static get(object: object): Value | undefined {
      return #value in object ? object.#value : undefined
    }

    static set(object: object, value: Value | undefined): void {
      if (#value in object) object.#value = value
      else if (value !== undefined) new Field(object).#value = value
    }
  }
}

/** The run of a message's handlers, and the promises that they have made. */
interface Handling {
  account: Account
  pending: number
}

const STEPS_TO_TELL = 256

export class Context {
  private readonly accounts = hiddenField<Account>()
  private readonly handlings = hiddenField<Handling>()
  private readonly interrupted: Array<Account | undefined> = []
  private handling: Handling | undefined
  private unhookSettling: (() => void) | undefined
  private steps = 0
  private readonly hook = createHook({
    init: (_id, type, _trigger, resource) => {
      this.steps++
      // Also with no message, since Node reuses some resources.
      this.accounts.set(resource, this.ledger.current)
      if (this.handling === undefined || type !== 'PROMISE') return
      this.handling.pending++
      this.handlings.set(resource, this.handling)
    },
    before: () => {
      this.interrupted[this.interrupted.length] = this.ledger.current
      this.ledger.switchTo(this.accounts.get(executionAsyncResource()))
    },
    after: () => {
      this.ledger.switchTo(this.interrupted.pop())
      if (++this.steps >= STEPS_TO_TELL) this.onBusy()
    },
  })

  /** `onBusy` runs between callbacks, whenever many steps wait for `takeSteps`. */
  constructor(
    private readonly ledger: Ledger,
    private readonly onBusy: () => void,
  ) {}

  /** How many async resources have been made, and callbacks run, since the last call. */
  takeSteps(): number {
    const { steps } = this
    this.steps = 0
    return steps
  }

  start(): void {
    this.hook.enable()
  }

  stop(): void {
    this.hook.disable()
    this.unhookSettling?.()
    this.unhookSettling = undefined
    this.interrupted.length = 0
  }

  /** Gives a message the rest of the running callback, and the later callbacks of `resource`. */
  takeOver(account: Account, resource = executionAsyncResource()): void {
    this.accounts.set(resource, account)
    this.ledger.switchTo(account)
  }

  /** Call the result after a message's handlers. The message ends once the promises that they made have settled. */
  handle(account: Account): () => void {
    this.unhookSettling ??= promiseHooks.onSettled((promise) => {
      const settled = this.handlings.get(promise)
      if (settled !== undefined) this.release(settled)
    }) as () => void
    const { current } = this.ledger
    const outer = this.handling
    const handling = { account, pending: 1 }
    this.handling = handling
    this.ledger.switchTo(account)
    return () => {
      this.handling = outer
      this.ledger.switchTo(current)
      this.release(handling)
    }
  }

  private release(handling: Handling): void {
    if (--handling.pending === 0) this.ledger.end(handling.account)
  }
}
