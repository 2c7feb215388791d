/** pprof's profile.proto, gzipped. */
import { gzipSync } from 'node:zlib'
import { Profile, type SampleInput, StringTable } from 'pprof-format'
import { printable } from '../../printable.js'
import { functionName } from './names.js'
import { FrameTable, type StackNode, type Stacks, walk } from './stack-tree.js'

export function* pprof({ threads, intervalNs, startNs, durationNs }: Stacks): Generator<Uint8Array> {
  const stringTable = new StringTable()
  // pprof prints names to terminals as they are.
  const text = (value: string): number => stringTable.dedup(printable(value))
  const countOf = ({ selfNs, calls = 0, ownCalls = 0 }: StackNode): number =>
    intervalNs ? Math.round(selfNs / intervalNs) : calls + ownCalls

  const table = new FrameTable()
  const sample: SampleInput[] = []
  for (const { name, tree } of threads) {
    const label = [{ key: text('thread'), str: text(name) }]
    for (const [node, path] of walk(tree, (frame) => table.numberOf(frame) + 1)) {
      const value = [countOf(node), Math.round(node.selfNs)]
      if (value.some(Boolean)) sample.push({ locationId: path.toReversed(), value, label })
    }
  }

  const time = { type: text('wall'), unit: text('nanoseconds') }
  const profile = new Profile({
    sampleType: [{ type: text(intervalNs === undefined ? 'calls' : 'samples'), unit: text('count') }, time],
    defaultSampleType: time.type,
    periodType: time,
    period: intervalNs,
    timeNanos: startNs,
    durationNanos: durationNs,
    sample,
    location: table.frames.map(({ line, column }, index) => ({
      id: index + 1,
      line: [{ functionId: index + 1, line, column }],
    })),
    // Without a system name, pprof does not take a name for C++ and strip its brackets.
    function: table.frames.map((frame, index) => ({
      id: index + 1,
      name: text(functionName(frame)),
      filename: text(frame.module),
      startLine: frame.line,
    })),
    stringTable,
  })
  yield gzipSync(profile.encode())
}
