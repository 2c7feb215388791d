/** The call tree of each thread of a recording, with the self times and calls that the `time` view gives. */
import type { StackFrame } from '../session/events.js'
import type { Label } from '../session/snapshot.js'
import {
  type Batch,
  type EventsChunk,
  Flag,
  type RecordedProcess,
  type RecordedTap,
  type Recording,
} from './format.js'

/** Over all threads. Past it, or past the depth, a function's figures go to one node under `(other)`. */
const MOST_NODES = 100_000
const DEEPEST = 260
const OTHER: StackFrame = { name: '(other)', module: '', line: 0, column: 0 }
const ROOT: StackFrame = { ...OTHER, name: '(root)' }

export const TOO_MANY_STACKS = 'there were too many different stacks to keep; the rest are under (other)'

/** A function that calls itself directly has one node. Figures are whole numbers, and never negative. */
export interface CallNode {
  /** The same for every node of one function. */
  key: string
  frame: StackFrame
  depth: number
  selfNs: number
  /** From its parent. */
  calls: number
  /** From itself. */
  ownCalls: number
  children: Map<string, CallNode>
}

export interface ThreadStacks {
  process: RecordedProcess
  thread: number
  root: CallNode
  /** Some of it is under `(other)`. */
  overflowed: boolean
  /** Calls that have no span. Times are scaled up for the first kind, and lack the second. */
  sampledOut: number
  dropped: number
}

/** A function that is not selected is as if it had not been traced: its time is its caller's. */
export type Selection = (label: Label, process: RecordedProcess) => boolean

interface Traced {
  key: string
  frame: StackFrame
  nodes: CallNode[]
  calls: number
  /** It ran in stretches that no traced function called, which may be calls or resumptions. */
  resumes: boolean
  /** The self time of a guarded call, which is recorded after the span that says where it ran. */
  unplacedNs: number | undefined
}

interface Running {
  traced: Traced
  node: CallNode
  depth: number
  startNs: number
}

const keyOf = ({ name, module, line, column }: StackFrame): string =>
  JSON.stringify([name, module, line, column])

function nodeOf(key: string, frame: StackFrame, depth: number): CallNode {
  return { key, frame, depth, selfNs: 0, calls: 0, ownCalls: 0, children: new Map() }
}

/** Whole numbers that add up to `total`, in proportion to the parts that are above zero. */
function apportion(total: number, parts: number[]): number[] {
  const sum = parts.reduce((sum, part) => sum + Math.max(0, part), 0)
  let seen = 0
  let given = 0
  return parts.map((part) => {
    seen += Math.max(0, part)
    const share = (sum > 0 ? Math.round(total * (seen / sum)) : total) - given
    given += share
    return share
  })
}

/** Spans are in the order in which they ended, so read backwards, each comes before its callees. */
class TreeBuilder {
  readonly root = nodeOf('', ROOT, 0)
  overflowed = false
  sampledOut = 0
  dropped = 0
  readonly #byTap = new Map<number, Traced | undefined>()
  readonly #byKey = new Map<string, Traced>()
  readonly #stack: Running[] = []

  constructor(
    private readonly room: { nodes: number },
    private readonly isSelected: (label: Label) => boolean,
  ) {}

  addEarlier(chunk: EventsChunk): void {
    const batch = chunk.read()
    for (const { tap, sampledOut, dropped, recursive, open } of batch.tallies) {
      const traced = this.#tracedOf(tap)
      if (!traced) continue
      traced.calls += sampledOut + dropped + recursive + open
      this.sampledOut += sampledOut
      this.dropped += dropped
    }
    const functions = batch.shapes.map(({ tap }) => this.#tracedOf(tap))
    const callers = batch.shapes.map(({ caller }) => caller && this.#tracedOf(caller))
    for (let index = batch.length - 1; index >= 0; index--) {
      const traced = functions[batch.shape[index]]
      if (traced) this.#addSpan(batch, index, chunk.anchorNs, traced, callers[batch.shape[index]])
    }
  }

  /**
   * Sampling and the probes' cost can take a node below zero, and some calls have no span to place them. So each
   * function's exact figures are shared among its nodes.
   */
  settle(): void {
    for (const traced of this.#byKey.values()) {
      const { nodes, unplacedNs } = traced
      const calls = Math.max(0, traced.calls)
      const unplacedCalls = calls - nodes.reduce((sum, node) => sum + node.calls + node.ownCalls, 0)
      if (unplacedNs !== undefined) this.#grow(this.root, traced).selfNs += unplacedNs
      if (unplacedCalls > 0 && (traced.resumes || unplacedCalls === calls))
        this.#grow(this.root, traced).calls += unplacedCalls

      const selves = nodes.map((node) => node.selfNs)
      const times = apportion(Math.max(0, Math.round(selves.reduce((sum, ns) => sum + ns, 0))), selves)
      const counts = apportion(
        calls,
        nodes.flatMap((node) => [node.calls, node.ownCalls]),
      )
      nodes.forEach((node, index) => {
        node.selfNs = times[index]
        node.calls = counts[2 * index]
        node.ownCalls = counts[2 * index + 1]
      })
    }
  }

  #addSpan(batch: Batch, index: number, anchorNs: number, traced: Traced, caller: Traced | undefined): void {
    const { flags, weight, caller: callerTap } = batch.shapes[batch.shape[index]]
    if (flags & Flag.COMPLETES) traced.calls++
    if (flags & Flag.VALUE) return
    const depth = batch.depth[index]
    const weightedNs = (batch.durationNs[index] - batch.costNs[index]) * weight
    if (depth === 0) {
      if (flags & Flag.SELF) traced.unplacedNs = (traced.unplacedNs ?? 0) + weightedNs
      return
    }

    // What began after this had ended is no caller of it, whatever its depth.
    const endNs = anchorNs + batch.endNs[index]
    const stack = this.#stack
    let above = stack.at(-1)
    while (above && (above.depth >= depth || above.startNs > endNs)) {
      stack.pop()
      above = stack.at(-1)
    }
    let parent = above?.node ?? this.root
    // A caller that was sampled out or dropped has no span, so it goes under the nearest that has one.
    if (caller && caller !== above?.traced) parent = this.#grow(parent, caller)
    if (callerTap && parent !== this.root) parent.selfNs -= weightedNs

    const node = this.#grow(parent, traced)
    if (flags & Flag.SELF) node.selfNs += weightedNs
    let isCall = (flags & Flag.COMPLETES) !== 0
    if (flags & Flag.TENTATIVE) {
      isCall = traced.unplacedNs !== undefined
      node.selfNs += traced.unplacedNs ?? 0
      traced.unplacedNs = undefined
    } else if (!isCall) {
      // After an `await` it is the event loop that resumes a function, so a stretch with a caller is a first one.
      isCall = parent !== this.root
      traced.resumes ||= !isCall
    }
    if (isCall && node === parent) node.ownCalls += weight || 1
    else if (isCall) node.calls += weight || 1
    // An open call that was not timed has no start.
    const startNs = weight === 0 ? Number.NEGATIVE_INFINITY : endNs - batch.durationNs[index]
    stack.push({ traced, node, depth, startNs })
  }

  #tracedOf({ id, label }: RecordedTap): Traced | undefined {
    if (this.#byTap.has(id)) return this.#byTap.get(id)
    let traced: Traced | undefined
    if (label.view === 'time' && this.isSelected(label)) {
      const frame = { name: label.name, module: label.module, line: label.line, column: label.column }
      const key = keyOf(frame)
      traced = this.#byKey.get(key) ?? {
        key,
        frame,
        nodes: [],
        calls: 0,
        resumes: false,
        unplacedNs: undefined,
      }
      this.#byKey.set(key, traced)
    }
    this.#byTap.set(id, traced)
    return traced
  }

  #grow(parent: CallNode, traced: Traced): CallNode {
    if (parent.key === traced.key) return parent
    const known = parent.children.get(traced.key)
    if (known) return known
    const hasRoom = this.room.nodes > 0 && parent.depth < DEEPEST
    const home = hasRoom ? parent : this.#other()
    let node = home.children.get(traced.key)
    if (!node) {
      node = nodeOf(traced.key, traced.frame, home.depth + 1)
      home.children.set(traced.key, node)
      traced.nodes.push(node)
      this.room.nodes--
    }
    return node
  }

  #other(): CallNode {
    const key = keyOf(OTHER)
    const other = this.root.children.get(key) ?? nodeOf(key, OTHER, 1)
    this.root.children.set(key, other)
    this.overflowed = true
    return other
  }
}

/** A tree for each thread that made a selected call. It holds one chunk at a time. */
export function callStacks(recording: Recording, isSelected: Selection = () => true): ThreadStacks[] {
  const room = { nodes: MOST_NODES }
  const stacks: ThreadStacks[] = []
  for (const process of recording.processes) {
    for (const [thread, chunks] of [...process.threads].sort(([a], [b]) => a - b)) {
      const builder = new TreeBuilder(room, (label) => isSelected(label, process))
      for (const chunk of chunks.toReversed()) builder.addEarlier(chunk)
      builder.settle()
      const { root, overflowed, sampledOut, dropped } = builder
      if (root.children.size > 0) stacks.push({ process, thread, root, overflowed, sampledOut, dropped })
    }
  }
  return stacks
}
