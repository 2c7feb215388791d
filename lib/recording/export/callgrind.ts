/** The callgrind format, version 1, with all threads added together. */
import { printable } from '../../printable.js'
import type { StackFrame } from '../../session/events.js'
import { FrameTable, type StackNode, type Stacks } from './stack-tree.js'

/** It calls what no traced function did, since a call is counted only on an edge. */
const ROOT: StackFrame = { name: '(root)', module: '', line: 0, column: 0 }

interface Edge {
  calls: number
  ns: number
}

interface Costs {
  selfNs: number
  /** By the number of the function at the other end. */
  callees: Map<number, Edge>
  callers: Map<number, Edge>
}

function graphOf({ threads }: Stacks, table: FrameTable): Costs[] {
  const graph: Costs[] = []
  const numberOf = (frame: StackFrame): number => {
    const number = table.numberOf(frame)
    graph[number] ??= { selfNs: 0, callees: new Map(), callers: new Map() }
    return number
  }
  const link = (caller: number, callee: number, calls: number, ns: number): void => {
    const edge = graph[caller].callees.get(callee) ?? { calls: 0, ns: 0 }
    graph[caller].callees.set(callee, edge)
    graph[callee].callers.set(caller, edge)
    edge.calls += calls
    edge.ns += ns
  }
  const add = (node: StackNode, caller: number): number => {
    const number = numberOf(node)
    const selfNs = Math.round(node.selfNs)
    const totalNs = node.children.reduce((sum, child) => sum + add(child, number), selfNs)
    graph[number].selfNs += selfNs
    link(caller, number, node.calls ?? 0, totalNs)
    // Their time is on the edge above already.
    if (node.ownCalls) link(number, number, node.ownCalls, 0)
    return totalNs
  }
  const root = numberOf(ROOT)
  for (const { tree } of threads) for (const node of tree) add(node, root)
  return graph
}

/**
 * Readers take the cost of an edge without calls for the caller's own. Such an edge is the event loop resuming a
 * function, so its time goes to the edges that made the calls. Samples count none, so there each edge has one.
 */
function countEveryEdge({ callers }: Costs, own: number): void {
  const edges = [...callers].filter(([caller]) => caller !== own).map(([, edge]) => edge)
  let calls = edges.reduce((sum, edge) => sum + edge.calls, 0)
  if (calls === 0) {
    for (const edge of edges) edge.calls = 1
    return
  }
  let ns = edges.reduce((sum, edge) => sum + (edge.calls === 0 ? edge.ns : 0), 0)
  for (const edge of edges.filter((edge) => edge.calls > 0)) {
    const share = Math.round(ns * (edge.calls / calls))
    edge.ns += share
    ns -= share
    calls -= edge.calls
  }
}

/** Every name goes after a number of its own, so one that starts like `(7)` is not taken for a reference. */
function compressor(): (key: string | number, name: string) => string {
  const numbers = new Map<string | number, number>()
  return (key, name) => {
    if (numbers.has(key)) return `(${numbers.get(key)})`
    numbers.set(key, numbers.size + 1)
    return `(${numbers.size}) ${printable(name).replace(/^ /, '\\x20') || '???'}`
  }
}

/** Readers know a function by its file and name alone. */
function distinctNames(frames: StackFrame[]): string[] {
  const taken = new Set<string>()
  return frames.map(({ name, module, line, column }) => {
    const short = line === 0 ? name : `${name}:${line}`
    const key = JSON.stringify([module, short])
    if (taken.has(key)) return `${name}:${line}:${column}`
    taken.add(key)
    return short
  })
}

export function* callgrind(stacks: Stacks): Generator<string> {
  const table = new FrameTable()
  const graph = graphOf(stacks, table)
  graph.forEach(countEveryEdge)
  const { frames } = table
  const names = distinctNames(frames)
  const [files, functions] = [compressor(), compressor()]
  const file = (module: string): string => files(module, module)
  const fn = (number: number): string => functions(number, names[number])

  const totalNs = graph.reduce((sum, { selfNs }) => sum + selfNs, 0)
  yield '# callgrind format\nversion: 1\ncreator: ringtrace\npositions: line\n'
  yield `event: ns : Time (ns)\nevents: ns\nsummary: ${totalNs}\n`
  for (const [number, { selfNs, callees }] of graph.entries()) {
    const { module, line } = frames[number]
    yield `\nfl=${file(module)}\nfn=${fn(number)}\n${line} ${selfNs}\n`
    for (const [callee, { calls, ns }] of callees) {
      if (calls === 0) continue
      yield `cfi=${file(frames[callee].module)}\ncfn=${fn(callee)}\n`
      yield `calls=${calls} ${frames[callee].line}\n${line} ${ns}\n`
    }
  }
}
