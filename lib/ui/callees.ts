/** The functions that a query's functions call: by their source, by a recording, or by counting. */
import { readFile, stat } from 'node:fs/promises'
import { isAbsolute } from 'node:path'
import type { Query } from '../query/parse.js'
import { type CallNode, callStacks } from '../recording/call-stacks.js'
import type { Recording } from '../recording/format.js'
import type { Row } from '../session/snapshot.js'
import { mergeRows } from '../views/merge.js'
import { counted } from '../views/text/units.js'
import type { Callees } from './api.js'
import type { FunctionIndex, IndexedFile } from './function-index.js'
import { resolveCall } from './resolve-call.js'
import { SourceScan } from './source-scan.js'

const MOST_CALLEES = 100
const MOST_CALLERS = 50
const LARGEST_SOURCE = 2 * 2 ** 20

type Found = Omit<Callees['callees'][number], 'query'>

const placeOf = ({ module, name, line }: Found): string => JSON.stringify([module, name, line])
const byCalls = (a: Found, b: Found): number => (b.calls ?? 0) - (a.calls ?? 0)

function listed(method: Callees['method'], found: Found[], index: FunctionIndex, given: string[]): Callees {
  const notes = [...given]
  if (found.length > MOST_CALLEES) notes.push(`${found.length - MOST_CALLEES} more are not listed.`)
  const callees = found.slice(0, MOST_CALLEES).map((callee) => {
    const { query, isAlone } = index.queryFor(callee)
    if (!isAlone) notes.push(`${query} also names another function of that file.`)
    return { ...callee, query }
  })
  return { method, callees, ...(notes.length > 0 && { note: [...new Set(notes)].join(' ') }) }
}

/** The target names the path, so it may be anything, such as a pipe that would never end. */
async function scanOf({ source }: IndexedFile): Promise<SourceScan | undefined> {
  try {
    const found = await stat(source)
    if (!isAbsolute(source) || !found.isFile() || found.size > LARGEST_SOURCE) return undefined
    return new SourceScan(await readFile(source, 'utf8'), source.endsWith('sx'))
  } catch {
    return undefined
  }
}

export async function writtenCallees(query: Query, index: FunctionIndex): Promise<Callees> {
  const named = index.namedBy(query)
  const callers = named.slice(0, MOST_CALLERS)
  const found = new Map<string, Found>()
  let unread = 0
  for (const file of new Set(callers.map((caller) => caller.file))) {
    const scan = await scanOf(file)
    if (!scan) {
      unread++
      continue
    }
    for (const caller of callers.filter((one) => one.file === file)) {
      const calls = new Map(
        scan.callsAt(caller.line, caller.column).map((call) => [JSON.stringify(call), call]),
      )
      for (const one of [...calls.values()].flatMap((call) =>
        resolveCall(call, caller, scan.imports, index),
      )) {
        const callee = { module: one.file.module, name: one.name, line: one.line }
        found.set(placeOf(callee), callee)
      }
    }
  }
  const notes = [
    ...(named.length === 0 ? ['The query names no function that has been loaded with probes.'] : []),
    ...(named.length > MOST_CALLERS ? [`Only ${MOST_CALLERS} of ${named.length} functions were read.`] : []),
    ...(unread > 0
      ? [
          `${counted(unread, 'source file')} could not be read here, or had over 2 MB; counting needs no source.`,
        ]
      : []),
  ]
  return listed('source', [...found.values()], index, notes)
}

export function recordedCallees(query: Query, index: FunctionIndex, recording: Recording): Callees {
  const callers = new Set(
    index.namedBy(query).map(({ file, name, line }) => placeOf({ ...file, name, line })),
  )
  const found = new Map<string, Required<Found>>()
  const add = ({ frame: { module, name, line } }: CallNode, calls: number): void => {
    const place = placeOf({ module, name, line })
    // The node for all stacks past the bound has no module.
    if (calls > 0 && module !== '')
      found.set(place, { module, name, line, calls: calls + (found.get(place)?.calls ?? 0) })
  }
  const visit = (node: CallNode): void => {
    const isCaller = callers.has(placeOf(node.frame))
    if (isCaller) add(node, node.ownCalls)
    for (const child of node.children.values()) {
      if (isCaller) add(child, child.calls)
      visit(child)
    }
  }
  for (const { root } of callStacks(recording)) visit(root)
  const notes = found.size === 0 ? ['It called no function that was recorded.'] : []
  return listed('counted', [...found.values()].sort(byCalls), index, notes)
}

/** `rows` are those of `count * within QUERY`. */
export function countedCallees(rows: Row[], index: FunctionIndex): Callees {
  const found = mergeRows(rows)
    .filter(({ calls }) => calls > 0)
    .map(({ label: { module, name, line }, calls }) => ({ module, name, line, calls }))
  const notes =
    found.length === 0 ? ['No function with a probe was called within it while it was watched.'] : []
  return listed('counted', found.sort(byCalls), index, notes)
}
