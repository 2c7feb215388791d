/** `flush` and `stats`. */
import { countsOf } from './exporter/board.js'
import { exporter } from './exporter/handle.js'
import { callFunctions } from './outlet.js'
import { losses } from './settings.js'

/** Spans, logs, events and metrics, once for each reporter that runs off the thread. */
export interface DeliveryStats {
  sent: number
  /** Requests that were made again. */
  retries: number
  dropped: {
    /** The exporter, or a reporter's queue, was too far behind. */
    overflow: number
    /** The back end refused them. */
    rejected: number
    /** It could not be reached, or stayed busy, for as long as they were kept. */
    unreachable: number
    /** A function threw, or too much waited for one on this thread. */
    functions: number
  }
  /** Spans of this thread that were closed for it. */
  timedOut: number
}

/** Resolves when all that has finished is sent or given up on; or with false, after 15 s. */
export async function flush(): Promise<boolean> {
  callFunctions()
  return exporter?.flush() ?? true
}

export function stats(): DeliveryStats {
  const { sent, retries, ...dropped } = countsOf(exporter?.link.board)
  return {
    sent,
    retries,
    dropped: { ...dropped, functions: losses.droppedByFunctions },
    timedOut: losses.timedOut,
  }
}
