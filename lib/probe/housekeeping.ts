import { clearInterval, setInterval } from 'node:timers'
import { relaxSettlementHook } from './settlement.js'
import { unwind } from './stack.js'

const PERIOD_MS = 1000
// Taken now, before a test framework can fake them.
const timers = { setInterval, clearInterval }
let timer: NodeJS.Timeout | undefined

function tidy(): void {
  // No call is running when a timer fires. A frame that is left belongs to one that was terminated, by
  // a vm timeout for one, and would make every later call of its function look recursive.
  unwind(1)
  relaxSettlementHook(false)
}

/** Call when this thread starts or stops timing anything. The timer does not keep the program alive. */
export function setHousekeeping(on: boolean): void {
  if (on) {
    timer ??= timers.setInterval(tidy, PERIOD_MS).unref()
    return
  }
  timers.clearInterval(timer)
  timer = undefined
  relaxSettlementHook(true)
}
