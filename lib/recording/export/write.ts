/** Each format as a series of pieces, made as they are asked for. */
import type { Query } from '../../query/parse.js'
import type { Label } from '../../session/snapshot.js'
import { callStacks, TOO_MANY_STACKS } from '../call-stacks.js'
import type { Recording } from '../format.js'
import { timeline } from '../timeline.js'
import { counted } from '../warnings.js'
import { callgrind } from './callgrind.js'
import { folded } from './folded.js'
import type { Format, StackFormat } from './formats.js'
import { lossWarnings } from './loss.js'
import { perfetto } from './perfetto.js'
import { pprof } from './pprof.js'
import { select } from './selection.js'
import { speedscope } from './speedscope.js'
import { recordedThreads, type Stacks } from './stack-tree.js'

export type Piece = string | Uint8Array
/** Its result is its warnings. */
type Writing = Generator<Piece, string[]>
type IsSelected = (label: Label) => boolean

export const STACK_WRITERS: Record<StackFormat, (stacks: Stacks) => Generator<Piece>> = {
  callgrind,
  pprof,
  speedscope,
  folded,
}

function* jsonLines(recording: Recording, label: IsSelected): Writing {
  const entries = timeline(recording, { label })
  for (const entry of entries) yield `${entry.json()}\n`
  return lossWarnings(entries.loss)
}

function* stackFormat(recording: Recording, isSelected: IsSelected, format: StackFormat): Writing {
  const stacks = callStacks(recording, isSelected)
  const durationNs = Math.round(recording.processes.reduce((most, { endNs }) => Math.max(most, endNs), 0))
  yield* STACK_WRITERS[format]({ threads: recordedThreads(stacks), startNs: recording.originNs, durationNs })

  const sampledOut = stacks.reduce((sum, thread) => sum + thread.sampledOut, 0)
  const dropped = stacks.reduce((sum, thread) => sum + thread.dropped, 0)
  return [
    stacks.length === 0 && 'there are no calls to export',
    stacks.some(({ overflowed }) => overflowed) && TOO_MANY_STACKS,
    sampledOut > 0 && `times and stacks are estimates: sampling left out ${counted(sampledOut, 'call')}`,
    dropped > 0 && `the export lacks the time of ${counted(dropped, 'call')}: dropped while recording`,
  ].filter((warning) => warning !== false)
}

/** Queries name the functions to keep; messages, marks and pauses are always kept. */
export function* exportOf(recording: Recording, format: Format, queries: Query[]): Writing {
  const { isSelected, unmatched } = select(recording, queries)
  let writing: Writing
  if (format === 'perfetto') writing = perfetto(recording, isSelected)
  else if (format === 'jsonl') writing = jsonLines(recording, isSelected)
  else writing = stackFormat(recording, isSelected, format)
  const warnings = yield* writing
  return [
    ...recording.warnings(),
    ...unmatched.map(({ text }) => `no recorded call matches "${text}"`),
    ...warnings,
  ]
}
