/** How the figures of `gc` are laid out in rows, for the threads that write them and the view that reads them. */
import type { Label } from '../../session/snapshot.js'

/** As `--trace-gc` names them, in the order of native/addon/v8_gc.cc. */
export const PAUSE_KINDS = ['scavenge', 'minor-mark-sweep', 'mark-compact', 'unknown'] as const
export type PauseKind = (typeof PAUSE_KINDS)[number]

/** Each kind has a histogram of these. */
export const KIND_MEASURES = ['pause', 'heapBefore', 'heapAfter'] as const
/** Each group has these. `messages` and `bytes` are counts, and the rest histograms. */
export type GroupMeasure = 'messages' | 'bytes' | 'pauses' | 'passesEach' | 'pauseEach' | 'bytesEach'
export type Measure = (typeof KIND_MEASURES)[number] | GroupMeasure

/** The groups that are no identity: before the first message, outside any, and in those that were passed over. */
export type Remainder = 'init' | 'outside' | 'unsampled'

export type Key = Pick<Label, 'key' | 'keyKind'>

/** In each thread, and in a report. */
export const MAX_IDENTITIES = 100

/** An identity has a key, and no name. */
export function gcLabel(measure: Measure, name: PauseKind | Remainder | '', key: Key = {}): Label {
  return { view: 'gc', module: measure, name, line: 0, column: 0, ...key }
}
