/**
 * Once a probe has run, V8 inlines what it called, and only later sees that the flag is down. That dead code takes the
 * place of the program's own in the inlining budget. So probes reach their large steps through `steps`, which V8 folds
 * as constants; and between traces those are proxies, which it never inlines.
 */
import { leave } from './exit.js'
import { enter } from './stack.js'

const direct = { enter, leave }
const noTraps = Object.create(null)
const opaque: typeof direct = { enter: new Proxy(enter, noTraps), leave: new Proxy(leave, noTraps) }
const { defineProperty, deleteProperty } = Reflect

/** A prototype, since a property of one is a constant again after it has been deleted and defined. */
const table: typeof direct = Object.setPrototypeOf({ ...direct }, null)
const steps: Readonly<typeof direct> = Object.create(table)

/** LEAVE of the contract. */
export const leaveStep: typeof leave = (token, result) => steps.leave(token, result)

/** The handler of a plain function. It captures only constants, so once it is inlined its addresses are constants too. */
export function plainTiming(cell: number, flags: number, nestedFlags: number): () => number {
  return () => steps.enter(cell, flags, nestedFlags)
}

export function allowInlining(isAllowed: boolean): void {
  const wanted = isAllowed ? direct : opaque
  if (table.enter === wanted.enter) return
  for (const name of ['enter', 'leave'] as const) {
    deleteProperty(table, name)
    defineProperty(table, name, { value: wanted[name], configurable: true })
  }
  // This has V8 give the prototype its fast form back, which no call will while the probes are dormant.
  for (const _ in steps);
}
