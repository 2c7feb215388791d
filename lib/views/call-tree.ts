import type { StackFrame } from '../session/events.js'
import type { ThreadProfile } from '../session/inspection.js'
import { frameOf, type Owner, ownerOf, pseudoFrame, TRACER_FRAME } from './code-places.js'

/** A little more than V8 keeps of a sample's stack. */
const DEEPEST = 260
const OTHER_FRAME = pseudoFrame('(other)')

export interface Branch {
  /** The same for every branch of one function. */
  key: string
  frame: StackFrame
  depth: number
  selfNs: number
  children: Map<string, Branch>
}

/** How many more branches there is room for. Trees may share it. */
export interface Room {
  branches: number
}

const keyOf = ({ name, module, line, column }: StackFrame): string =>
  JSON.stringify([name, module, line, column])

const branchOf = (frame: StackFrame, key: string, depth: number): Branch => ({
  key,
  frame,
  depth,
  selfNs: 0,
  children: new Map(),
})

/** The sum of V8's profiles. A function that calls itself directly has one branch. */
export class CallTree {
  readonly root = branchOf(pseudoFrame('(root)'), '', 0)
  samples = 0
  idleNs = 0
  startupNs = 0
  /** What there was no room for, which is under `(other)`. */
  overflowNs = 0

  constructor(private readonly room: Room) {}

  add({ nodes, intervalNs }: ThreadProfile, root: string): void {
    // By node: whose code it is, and the branch of the nearest frame of the program, if there was room.
    const placed: Array<{ owner: Owner; branch: Branch | undefined }> = []
    for (const node of nodes) {
      const caller = placed[node.parent]
      const isIdle = node.name === '(idle)' && node.file === ''
      const owner = ownerOf(node, caller?.owner ?? 'program')
      let branch = caller ? caller.branch : this.root
      if (caller && branch && owner === 'program' && !isIdle) branch = this.#grow(branch, frameOf(node, root))
      placed.push({ owner, branch })

      const ns = node.samples * intervalNs
      if (!(ns > 0)) continue
      this.samples += Number(node.samples)
      if (isIdle) this.idleNs += ns
      else if (owner === 'startup') this.startupNs += ns
      else if (owner !== 'program') this.#child(this.root, TRACER_FRAME).selfNs += ns
      else if (branch && branch !== this.root) branch.selfNs += ns
      else {
        this.#child(this.root, OTHER_FRAME).selfNs += ns
        if (!branch) this.overflowNs += ns
      }
    }
  }

  #grow(parent: Branch, frame: StackFrame): Branch | undefined {
    const key = keyOf(frame)
    if (key === parent.key) return parent
    const hasRoom = this.room.branches > 0 && parent.depth < DEEPEST
    return hasRoom ? this.#child(parent, frame, key) : parent.children.get(key)
  }

  #child(parent: Branch, frame: StackFrame, key = keyOf(frame)): Branch {
    let child = parent.children.get(key)
    if (!child) {
      child = branchOf(frame, key, parent.depth + 1)
      parent.children.set(key, child)
      this.room.branches--
    }
    return child
  }
}
