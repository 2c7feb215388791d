import type { StreamSink } from '../control/link.js'
import { printable } from '../printable.js'
import type { Trace } from '../session/plan.js'
import type { Snapshot } from '../session/snapshot.js'
import { perProcess, processName } from '../views/processes.js'
import type { Report } from '../views/report.js'
import { jsonLine } from '../views/text/json.js'
import type { Style } from '../views/text/style.js'
import type { TimeOptions } from '../views/time.js'
import { unmatchedWarnings } from '../views/unmatched.js'
import type { Output } from './output.js'
import type { Reading } from './target.js'

/** The values of all views' own flags. */
export interface ViewFlags extends TimeOptions {
  json?: boolean
  quantile?: number[]
  width?: number
  recursive?: boolean
  by?: string
  topValues?: number
  sample?: number
  limit?: number
  rate?: number
  perProcess?: boolean
  via?: string[]
}

/** One run of a view. It is given events and a reading, and does not know which target they came from. */
export interface Showing {
  /** For a view of events. */
  sink?: StreamSink
  /** Settles, with the reason, if the view has seen enough. */
  ended?: Promise<string>
  /** Writes what is left to write, and gives the messages for standard error. */
  finish(reading: Reading): Promise<string[]>
}

export type Show = (traces: Trace[], flags: ViewFlags, output: Output) => Showing

export const targetWarnings = (traces: Trace[], { warnings, snapshots, catalogue }: Reading): string[] => [
  ...warnings,
  ...(snapshots.some(({ blocked }) => blocked) ? [] : unmatchedWarnings(traces, snapshots, () => catalogue)),
]

/** For a view that writes one report at the end. */
export function showReport<Made extends Report>(
  make: (snapshots: Snapshot[], flags: ViewFlags) => Made,
  text: (report: Made, style: Style, flags: ViewFlags) => string,
): Show {
  return (traces, flags, output) => ({
    async finish(reading) {
      const report = make(reading.snapshots, flags)
      report.elapsedNs = Math.max(report.elapsedNs, reading.elapsedNs)
      report.warnings.push(...targetWarnings(traces, reading))
      const { snapshots } = reading
      const isApart = flags.perProcess || (flags.json && snapshots.length > 1)
      const processes = isApart ? perProcess(snapshots, (own) => make(own, flags)) : undefined
      if (flags.json) {
        await output.writeReport(jsonLine(JSON.stringify({ ...report, processes })))
      } else {
        const { style } = output
        const gone = snapshots.flatMap((own) =>
          own.gone ? `${printable(processName(own))} was gone before the trace ended\n` : [],
        )
        const parts = (processes ?? []).map(
          (own) => `\n${style.strong(printable(processName(own)))}: ${text(own, style, flags)}`,
        )
        await output.writeReport([text(report, style, flags), ...gone, ...parts].join(''))
      }
      return report.warnings
    },
  })
}
