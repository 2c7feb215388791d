/** A call tree without its hidden modules, and the boxes that draw it. */
import type { StackFrame } from '../../../session/events.js'
import type { SampledCall } from '../../../views/profile.js'

/** Narrower boxes show once they are zoomed to. This bounds each row at 400 boxes. */
const LEAST_SHARE = 0.0025

export interface Box {
  /** The frames from the root to here. */
  id: string
  call: SampledCall
  parent?: Box
  depth: number
  /** Shares of the graph's width. */
  left: number
  width: number
}

const keyOf = ({ module, name, line, column }: StackFrame): string =>
  JSON.stringify([module, name, line, column])

/** A hidden function's own time goes to its caller, and its callees take its place. */
export function withoutHidden(caller: SampledCall, isHidden: (module: string) => boolean): SampledCall {
  const merged = new Map<string, SampledCall>()
  let { selfNs } = caller
  const take = (call: SampledCall): void => {
    if (isHidden(call.module)) {
      selfNs += call.selfNs
      call.children.forEach(take)
      return
    }
    const sum = merged.get(keyOf(call)) ?? { ...call, selfNs: 0, totalNs: 0, children: [] }
    merged.set(keyOf(call), sum)
    sum.selfNs += call.selfNs
    sum.totalNs += call.totalNs
    sum.children.push(...call.children)
  }
  caller.children.forEach(take)
  const children = [...merged.values()].map((call) => withoutHidden(call, isHidden))
  return { ...caller, selfNs, children: children.sort((a, b) => b.totalNs - a.totalNs) }
}

/** Parents first, and from left to right. The box `zoom` and its callers have the whole width. */
export function layOut(root: SampledCall, zoom: string): Box[] {
  const boxes: Box[] = []
  const place = (box: Box): void => {
    boxes.push(box)
    const { call, id, depth } = box
    const children = call.children.map((child) => ({ call: child, id: `${id}${keyOf(child)}`, parent: box }))
    const onPath = children.find((child) => zoom.startsWith(child.id))
    if (onPath) {
      place({ ...onPath, depth: depth + 1, left: 0, width: 1 })
      return
    }
    let { left } = box
    for (const child of children) {
      const width = (box.width * child.call.totalNs) / call.totalNs
      if (width >= LEAST_SHARE) place({ ...child, depth: depth + 1, left, width })
      left += width
    }
  }
  place({ id: '', call: root, depth: 0, left: 0, width: 1 })
  return boxes
}

/** The time under the calls that match, each sample counted once. */
export const matchedNs = (call: SampledCall, matches: (call: SampledCall) => boolean): number =>
  matches(call) ? call.totalNs : call.children.reduce((sum, child) => sum + matchedNs(child, matches), 0)

/** Where an arrow key leads. */
export function neighbour(boxes: Box[], from: Box, key: string): Box | undefined {
  if (key === 'ArrowUp') return from.parent
  if (key === 'ArrowDown') return boxes.find(({ parent }) => parent === from)
  const row = boxes.filter(({ depth }) => depth === from.depth)
  return row[row.indexOf(from) + (key === 'ArrowLeft' ? -1 : 1)]
}
