/** What native code can tell about a thread from outside, whatever the thread is doing. */

/** Totals are since the start of the process or thread; a view takes the difference of two readings. */
export interface ProcessLoad {
  /** By the monotonic clock. */
  timeNs: number
  cpuNs: number
  rssBytes: number
}

export interface ThreadLoad {
  thread: number
  /** Null where the system does not tell. */
  cpuNs: number | null
  /** Time that its event loop has spent waiting, the present wait included. */
  idleNs: number
  /** How long its event loop took to answer, or has taken so far if it is `blocked`. */
  delayNs: number
  blocked: boolean
  /** As of the last time that the thread could be asked; null if it never could. */
  heapUsedBytes: number | null
  /** Messages sent to it that it has not received. Null where they are not being counted. */
  queuedMessages: number | null
}

/** As V8 names it. `file` is a path, a URL, `node:NAME`, or '' for none; `line` and `column` are from 1. */
export interface CodePlace {
  name: string
  file: string
  line: number
  column: number
}

export interface ThreadStack {
  thread: number
  /** `native`: it answered neither an interrupt nor its event loop in time. */
  state: 'running' | 'idle' | 'native'
  /** Innermost first; empty unless it is running. */
  frames: CodePlace[]
}

export interface ThreadProfile {
  thread: number
  intervalNs: number
  /** V8's call tree, parents first. The root's `parent` is -1; `samples` are those taken in the node itself. */
  nodes: Array<CodePlace & { parent: number; samples: number }>
}
