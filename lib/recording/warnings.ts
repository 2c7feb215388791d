/** What a reader should know about a process before trusting its figures. */
import type { Run } from './gather.js'
import type { OpenedProcess } from './process.js'

export const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`

export function nameOf({ pid, about }: Pick<OpenedProcess, 'pid' | 'about'>): string {
  return about?.via === undefined ? `process ${pid}` : `process ${pid} on ${about.host}`
}

/** How many numbers are skipped between the first of these, which rise, and the last. */
function gapsIn(numbers: number[]): number {
  return numbers.length === 0 ? 0 : numbers[numbers.length - 1] - numbers[0] + 1 - new Set(numbers).size
}

function aboutEnd({ end }: OpenedProcess, name: string, isAlive: boolean): string[] {
  if (isAlive) return [`${name} is still being recorded, so its latest calls are left out`]
  if (!end)
    return [`the recording of ${name} has no end: the process died, or the file is cut short or unfinished`]
  if (end.reason === 'died')
    return [`${name} died while it was being recorded${end.message ? `; ${end.message}` : ''}`]
  if (end.reason === 'failed')
    return [`the recording of ${name} failed: ${end.message ?? 'it does not say why'}`]
  if (end.reason === 'continued')
    return [`the recording of ${name} goes on in a later part, which is not here`]
  return []
}

function aboutGaps({ about, threads }: OpenedProcess, runs: Run[], name: string): string[] {
  const parts = runs.flatMap(({ part }) => part ?? [])
  const [older = 0] = parts
  const between = gapsIn(parts)
  let chunks = 0
  for (const list of threads.values()) {
    // Those before the first were in the older parts, if there were any.
    chunks += gapsIn(list.map(({ number }) => number)) + (older === 0 ? list[0].number : 0)
  }
  const fate = about?.flightBytes ? 'that the flight recorder did not keep' : 'that wrapped away'
  const warnings: string[] = []
  if (older > 0) {
    warnings.push(`the recording of ${name} lacks ${counted(older, 'older part')} ${fate} or went unread`)
  }
  if (between > 0) warnings.push(`the recording of ${name} lacks ${counted(between, 'part')} in the middle`)
  else if (chunks > 0) warnings.push(`the recording of ${name} lacks ${counted(chunks, 'chunk')} of events`)
  return warnings
}

export function warningsOf(opened: OpenedProcess, runs: Run[], isAlive: boolean): string[] {
  const name = nameOf(opened)
  const warnings = [...aboutEnd(opened, name, isAlive), ...aboutGaps(opened, runs, name)]
  if (opened.badBytes > 0) {
    warnings.push(`the recording of ${name} is damaged: ${counted(opened.badBytes, 'bad byte')} left out`)
  }
  return warnings
}
