/** The shared memory through which threads ask things of the exporter, even while they exit. */

export interface Board {
  /** By Word. */
  words: Int32Array
  /** By COUNTS. Only the exporter writes them. */
  counts: Float64Array
}

/** A flush is asked for by raising ASKED, and is over when DONE has reached that. */
export const Word = { ASKED: 0, DONE: 1, IS_RUNNING: 2, IS_LAST: 3 } as const

export const COUNTS = ['sent', 'retries', 'overflow', 'rejected', 'unreachable'] as const
export type Count = (typeof COUNTS)[number]

/** How long an exit waits for back ends, once the exporter is running. */
export const LAST_MS = 2000

export const newBoard = (): Board => ({
  words: new Int32Array(new SharedArrayBuffer(4 * Object.keys(Word).length)),
  counts: new Float64Array(new SharedArrayBuffer(8 * COUNTS.length)),
})

export const countsOf = (board: Board | undefined): Record<Count, number> =>
  Object.fromEntries(COUNTS.map((name, at) => [name, board?.counts[at] ?? 0])) as Record<Count, number>
