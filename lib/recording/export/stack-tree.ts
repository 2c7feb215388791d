/** What the stack formats are written from: a recording's calls, or a profile's samples. */
import type { StackFrame } from '../../session/events.js'
import type { CallNode, ThreadStacks } from '../call-stacks.js'
import { processName, threadName } from './names.js'

export interface StackNode extends StackFrame {
  selfNs: number
  /** From its parent, and from itself. Samples do not count calls. */
  calls?: number
  ownCalls?: number
  children: StackNode[]
}

export interface Stacks {
  /** Each is one thread, or the sum of all. */
  threads: Array<{ name: string; tree: StackNode[] }>
  /** Only for samples. */
  intervalNs?: number
  /** Since 1970. */
  startNs?: bigint
  durationNs?: number
}

const nodesUnder = ({ children }: CallNode): StackNode[] =>
  Array.from(children.values(), (node) => {
    const { frame, selfNs, calls, ownCalls } = node
    return { ...frame, selfNs, calls, ownCalls, children: nodesUnder(node) }
  })

export const recordedThreads = (stacks: ThreadStacks[]): Stacks['threads'] =>
  stacks.map(({ process, thread, root }) => ({
    name: `${processName(process)}, ${threadName(process, thread)}`,
    tree: nodesUnder(root),
  }))

/** Callers before callees. `path` is what `step` gave for each frame, outermost first, and is reused. */
export function* walk<Step>(
  tree: StackNode[],
  step: (node: StackNode) => Step,
): Generator<[node: StackNode, path: Step[]]> {
  const path: Step[] = []
  const levels = [tree.values()]
  while (levels.length > 0) {
    const { value: node } = levels[levels.length - 1].next()
    if (node) {
      path.push(step(node))
      yield [node, path]
      levels.push(node.children.values())
    } else {
      levels.pop()
      path.pop()
    }
  }
}

/** Numbers the functions from 0, as they are met. */
export class FrameTable {
  readonly frames: StackFrame[] = []
  readonly #numbers = new Map<string, number>()

  readonly numberOf = ({ name, module, line, column }: StackFrame): number => {
    const key = JSON.stringify([name, module, line, column])
    let number = this.#numbers.get(key)
    if (number === undefined) {
      number = this.frames.push({ name, module, line, column }) - 1
      this.#numbers.set(key, number)
    }
    return number
  }
}
