import type { StackFrame } from '../session/events.js'
import type { ThreadProfile } from '../session/inspection.js'
import { type Branch, CallTree } from './call-tree.js'
import { MERGED } from './merge.js'
import { byPlace, sumOf } from './report.js'

const DEFAULT_MIN_SHARE = 0.01
const DEFAULT_FUNCTIONS = 20
const DEFAULT_STACKS = 10
/** For the sum of all threads, and again for all the threads that are kept apart. */
const MOST_BRANCHES = 100_000
/** Later threads are added together. */
const MOST_THREADS_APART = 256
const OTHER_THREADS: ThreadName = { pid: MERGED, via: null, thread: MERGED }

export interface ProfileOptions {
  /** Leave out entries below this share of the busy time. By default 0.01 in the tree, and 0 in the lists. */
  minShare?: number
  /** The most functions (by default 20), stacks (10), and callees of one function in the tree (all). */
  top?: number
  perThread?: boolean
}

/** One reading of one process. */
export interface ProcessProfile {
  pid: number
  /** The command that reaches it, since processes on two hosts can have one pid. */
  via?: string | null
  root: string
  threads: ThreadProfile[]
}

/** Times are samples multiplied by the interval. */
export interface SampledFunction extends StackFrame {
  selfNs: number
  /** With its callees, listed or not. */
  totalNs: number
}

export interface SampledCall extends SampledFunction {
  /** Most total time first. */
  children: SampledCall[]
}

export interface SampledStack {
  selfNs: number
  /** Innermost first. */
  frames: StackFrame[]
}

/** Three arrangements of the same samples. */
export interface Profile {
  /** All that were taken, also of idle time and start-up. */
  samples: number
  /** What shares are shares of. It has neither `idleNs` nor `startupNs` in it. */
  busyNs: number
  idleNs: number
  /** The tracer loading itself and weaving modules. */
  startupNs: number
  tree: SampledCall[]
  /** Most self time first, as are `stacks`. */
  functions: SampledFunction[]
  stacks: SampledStack[]
}

interface ThreadName {
  pid: number
  via: string | null
  thread: number
}

export interface ProfileReport extends Profile {
  view: 'profile'
  /** 0 if no thread gave a profile. */
  intervalNs: number
  /** With `perThread`, busiest first. A `pid` and `thread` of -1 stand for those beyond the bound. */
  threads?: Array<ThreadName & Profile>
  warnings: string[]
}

function checkOptions({ minShare, top }: ProfileOptions): void {
  if (minShare !== undefined && !(typeof minShare === 'number' && minShare >= 0 && minShare <= 1))
    throw new RangeError(`expected minShare to be a number from 0 to 1; got ${String(minShare)}`)
  if (top !== undefined && !(Number.isInteger(top) && top >= 1))
    throw new RangeError(`expected top to be a whole number from 1; got ${String(top)}`)
}

function prune(calls: SampledCall[], leastNs: number, top: number | undefined): SampledCall[] {
  return calls
    .filter(({ totalNs }) => totalNs > 0 && totalNs >= leastNs)
    .slice(0, top)
    .map((call) => ({ ...call, children: prune(call.children, leastNs, top) }))
}

interface Path {
  branch: Branch
  caller?: Path
}

function framesOf(innermost: Path): StackFrame[] {
  const frames: StackFrame[] = []
  for (let path: Path | undefined = innermost; path; path = path.caller) frames.push({ ...path.branch.frame })
  return frames
}

function arrange({ root, samples, idleNs, startupNs }: CallTree, { minShare, top }: ProfileOptions): Profile {
  const functions = new Map<string, SampledFunction>()
  const paths: Path[] = []
  const onStack = new Set<string>()
  const visit = (branch: Branch, caller?: Path): SampledCall => {
    const { key, selfNs } = branch
    const { name, module, line, column } = branch.frame
    const path = { branch, caller }
    paths.push(path)
    const isOutermost = !onStack.has(key)
    onStack.add(key)
    const children = calleesOf(branch, path)
    const totalNs = selfNs + sumOf(children, 'totalNs')
    const sum = functions.get(key) ?? { name, module, line, column, selfNs: 0, totalNs: 0 }
    functions.set(key, sum)
    sum.selfNs += selfNs
    // A sample counts once for a function, however often that is on its stack.
    if (isOutermost) {
      sum.totalNs += totalNs
      onStack.delete(key)
    }
    return { name, module, line, column, selfNs, totalNs, children }
  }
  const calleesOf = ({ children }: Branch, path?: Path): SampledCall[] =>
    [...children.values()]
      .sort((a, b) => byPlace(a.frame, b.frame))
      .map((child) => visit(child, path))
      .sort((a, b) => b.totalNs - a.totalNs)

  const calls = calleesOf(root)
  const busyNs = sumOf(calls, 'totalNs')
  const isListed = ({ selfNs }: { selfNs: number }): boolean =>
    selfNs > 0 && selfNs >= (minShare ?? 0) * busyNs
  return {
    samples,
    busyNs,
    idleNs,
    startupNs,
    tree: prune(calls, (minShare ?? DEFAULT_MIN_SHARE) * busyNs, top),
    functions: [...functions.values()]
      .filter(isListed)
      .sort((a, b) => b.selfNs - a.selfNs || byPlace(a, b))
      .slice(0, top ?? DEFAULT_FUNCTIONS),
    stacks: paths
      .filter(({ branch }) => isListed(branch))
      .sort((a, b) => b.branch.selfNs - a.branch.selfNs)
      .slice(0, top ?? DEFAULT_STACKS)
      .map((path) => ({ selfNs: path.branch.selfNs, frames: framesOf(path) })),
  }
}

/** Adds readings up as they come, in memory that does not grow with their number. */
export class ProfileSum {
  readonly #options: ProfileOptions
  readonly #all = new CallTree({ branches: MOST_BRANCHES })
  readonly #roomApart = { branches: MOST_BRANCHES }
  readonly #apart = new Map<string, ThreadName & { tree: CallTree }>()
  #intervalNs = 0

  constructor(options: ProfileOptions = {}) {
    checkOptions(options)
    this.#options = options
  }

  add({ pid, via = null, root, threads }: ProcessProfile): void {
    for (const profile of threads) {
      this.#intervalNs = Math.max(this.#intervalNs, profile.intervalNs)
      this.#all.add(profile, root)
      if (this.#options.perThread)
        this.#treeOf({ pid, via, thread: Number(profile.thread) }).add(profile, root)
    }
  }

  report(): ProfileReport {
    const apart = [...this.#apart.values()]
    const threads = apart
      .map(({ tree, ...name }) => ({ ...name, ...arrange(tree, this.#options) }))
      .sort((a, b) => b.busyNs - a.busyNs || a.pid - b.pid || a.thread - b.thread)
    const overflowed = this.#all.overflowNs > 0 || apart.some(({ tree }) => tree.overflowNs > 0)
    return {
      view: 'profile',
      intervalNs: this.#intervalNs,
      ...arrange(this.#all, this.#options),
      ...(this.#options.perThread && { threads }),
      warnings: overflowed
        ? ['there were too many different stacks to keep; the rest are under (other)']
        : [],
    }
  }

  #treeOf(name: ThreadName): CallTree {
    const key = JSON.stringify(name)
    let entry = this.#apart.get(key)
    if (!entry) {
      if (this.#apart.size >= MOST_THREADS_APART && name !== OTHER_THREADS) return this.#treeOf(OTHER_THREADS)
      entry = { ...name, tree: new CallTree(this.#roomApart) }
      this.#apart.set(key, entry)
    }
    return entry.tree
  }
}

export function profileReport(profiles: ProcessProfile[], options: ProfileOptions = {}): ProfileReport {
  const sum = new ProfileSum(options)
  for (const profile of profiles) sum.add(profile)
  return sum.report()
}
