import { printable } from '../../printable.js'
import type { Counter, CounterTable, SpanSnapshot } from '../../spans/rules/types.js'
import type { ProcessName } from '../ps.js'
import { paragraphs, processTitle } from './process-names.js'
import type { Style } from './style.js'
import { align, table } from './table.js'
import { counted, formatCount, formatNs } from './units.js'

export interface CountersReport {
  processes: Array<ProcessName & CounterTable>
  deleted: boolean
  warnings: string[]
}

function snapshotLines(span: SpanSnapshot, style: Style): string[] {
  const startNs = BigInt(span.startNs)
  const rows = [
    ['last span', `${span.name} (${span.kind}, ${span.service})`],
    ['started', new Date(Number(startNs / 1_000_000n)).toISOString()],
    ['took', formatNs(span.durationNs) + (span.timedOut ? ', and timed out' : '')],
    ['trace', `${span.traceId} span ${span.spanId}`],
    ...(span.error ? [['error', `${span.error.name}: ${span.error.message}`]] : []),
    ...Object.entries(span.tags).map(([key, value]) => ['tag', `${key} = ${JSON.stringify(value)}`]),
    ...span.annotations.map(({ timeNs, label }) => [
      `at ${formatNs(Number(BigInt(timeNs) - startNs))}`,
      label,
    ]),
  ]
  if (span.droppedTags + span.droppedAnnotations > 0)
    rows.push([
      'left out',
      `${counted(span.droppedTags, 'tag')}, ${counted(span.droppedAnnotations, 'annotation')}`,
    ])
  return align(
    rows.map(([label, text]) => [style.faint(label), printable(text)]),
    () => true,
  )
}

export function countersText({ processes, deleted }: CountersReport, style: Style): string {
  return paragraphs(
    processes.flatMap(({ counters, overflow, ...name }) => [
      [
        `${style.strong(processTitle(name))}: ${deleted ? 'deleted ' : ''}${counted(counters.length, 'counter')}`,
        ...table<Counter>(
          [
            { title: 'COUNT', cell: ({ count }) => formatCount(count) },
            { title: 'KEY', cell: ({ key }) => printable(key), words: true },
          ],
          counters,
          style,
        ),
        ...(overflow > 0
          ? [style.loss(`${counted(overflow, 'count')} lost, with no room for more keys`)]
          : []),
      ],
      ...counters.flatMap(({ snapshot }) => (snapshot ? [snapshotLines(snapshot, style)] : [])),
    ]),
  )
}
