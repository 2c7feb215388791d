/** Readies this thread for its first span, and sees its last ones off. */
import { causeOf, warn } from '../warn.js'
import { exporter } from './exporter/handle.js'
import { closeAllTraces } from './open-traces.js'
import { callFunctions } from './outlet.js'
import { openRing, ring } from './ring.js'
import { usage } from './settings.js'

/** Something else may want to be last too, and the two must not take turns for ever. */
const MAX_MOVES = 100
let moves = 0

function atExit(): void {
  closeAllTraces()
  callFunctions()
  exporter?.finish()
}

/** A listener that the program adds later may finish spans too, so this one stays last. */
function stayLast(event: string | symbol, listener: unknown): void {
  if (event !== 'exit' || listener === atExit || moves++ >= MAX_MOVES) return
  queueMicrotask(() => process.off('exit', atExit).on('exit', atExit))
}

/** False if spans must stay off. `session` is an ancestor thread's. */
export function startOutlets(session?: number): boolean {
  if (usage.isDisabled) return false
  if (ring !== undefined) return true
  try {
    openRing(session)
  } catch (error) {
    warn(`spans are off: ${causeOf(error)}`)
    return false
  }
  process.on('exit', atExit).on('newListener', stayLast)
  return true
}
