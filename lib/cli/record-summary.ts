import { printable } from '../printable.js'
import type { RecordingReport } from '../views/recorded.js'
import { counted, formatCount, formatFileSize } from '../views/text/units.js'

export interface Summary extends RecordingReport {
  processes: number
  /** How many of them. */
  died: number
  flightBytes?: number
}

/** So that the line can be pasted into a shell. */
const quoted = (path: string): string =>
  /^[\w@%+=:,./][\w@%+=:,./-]*$/.test(path) ? path : `'${path.replaceAll("'", "'\\''")}'`

function keptOf({ failure, flightBytes }: Summary, isWrapped: boolean): string {
  if (failure !== undefined) return ', with only what was written before the failure'
  if (flightBytes) return ', with only what was saved'
  return isWrapped ? ', with only the latest of them' : ''
}

/** `out` is the folder as the user wrote it. */
export function summaryText(summary: Summary, out: string, isWrapped: boolean): string {
  const { files, bytes, calls, events, sampledOut, dropped, processes, died, flightBytes } = summary
  const folder = printable(quoted(out))
  const from = `${formatCount(processes)} ${processes === 1 ? 'process' : 'processes'}`
  const losses = [
    ...(sampledOut > 0 ? [`${formatCount(sampledOut)} sampled out`] : []),
    ...(dropped > 0 ? [`${formatCount(dropped)} dropped`] : []),
    ...(died > 0 ? [`${formatCount(died)} died`] : []),
  ]
  const seen = [`${counted(calls, 'call')} and ${counted(events, 'event')} in ${from}`, ...losses].join('; ')
  if (files.length === 0) return `${seen}\nnothing was ${flightBytes ? 'saved' : 'recorded'}\n`
  const kept = keptOf(summary, isWrapped)
  return [
    seen,
    `${counted(files.length, 'file')}, ${formatFileSize(bytes)}, in ${folder}${kept}`,
    `read it with: ringtrace time --from ${folder}\n`,
  ].join('\n')
}
