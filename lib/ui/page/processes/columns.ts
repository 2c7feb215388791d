import type { Activity } from '../../../recording/replay/activity.js'
import type { TopProcess, TopThread } from '../../../views/top.js'
import { formatBytes, formatCount, formatNs, formatShare } from '../format.js'

/** Of a process or a thread. A recording's have their activity in place of loads. */
export type Figures = Partial<TopProcess & TopThread & Activity>

export interface Column {
  field:
    | keyof Activity
    | 'cpuShare'
    | 'loopShare'
    | 'loopDelayNs'
    | 'heapUsedBytes'
    | 'rssBytes'
    | 'queuedMessages'
  title: string
  format(value: number): string
  hint: string
}

export const LIVE_COLUMNS: Column[] = [
  { field: 'cpuShare', title: 'CPU', format: formatShare, hint: 'Share of one core' },
  { field: 'loopShare', title: 'Loop', format: formatShare, hint: 'How busy the event loop was' },
  { field: 'loopDelayNs', title: 'Delay', format: formatNs, hint: 'How long the event loop took to answer' },
  { field: 'heapUsedBytes', title: 'Heap', format: formatBytes, hint: 'JavaScript heap in use' },
  { field: 'rssBytes', title: 'RSS', format: formatBytes, hint: 'Resident memory' },
  { field: 'queuedMessages', title: 'Queue', format: formatCount, hint: 'Messages waiting to be received' },
]

export const RECORDED_COLUMNS: Column[] = [
  { field: 'tracedNs', title: 'Traced', format: formatNs, hint: 'Self time of all recorded calls' },
  { field: 'calls', title: 'Calls', format: formatCount, hint: 'Recorded calls' },
  { field: 'gcPasses', title: 'Pauses', format: formatCount, hint: 'Pauses for garbage collection' },
  { field: 'gcPauseNs', title: 'Paused', format: formatNs, hint: 'Time paused for garbage collection' },
  { field: 'sent', title: 'Sent', format: formatCount, hint: 'Messages sent' },
  { field: 'received', title: 'Received', format: formatCount, hint: 'Messages received' },
]
