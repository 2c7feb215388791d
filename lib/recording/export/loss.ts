import type { TimelineLoss } from '../timeline.js'
import { counted } from '../warnings.js'

/** What an export of events lacks, which its format has no place to say. */
export function lossWarnings({ untimed, dropped, malformed }: TimelineLoss): string[] {
  const losses: Array<[count: number, noun: string, why: string]> = [
    [untimed, 'call', 'sampled out or dropped while recording'],
    [dropped, 'event', 'dropped while recording'],
    [malformed, 'event', 'not well formed'],
  ]
  return losses
    .filter(([count]) => count > 0)
    .map(([count, noun, why]) => `the export lacks ${counted(count, noun)}: ${why}`)
}
