import { writeSync } from 'node:fs'
import { printable } from './printable.js'

const MAX_WARNINGS = 100
const said = new Set<string>()

/** It bypasses `process.stderr`, which belongs to the program and may be replaced. */
export function say(text: string): void {
  try {
    writeSync(2, `ringtrace: ${printable(text)}\n`)
  } catch {
    // Standard error is closed or full, and there is nowhere else to say it.
  }
}

/** Says something once. */
export function warn(text: string): void {
  if (said.has(text) || said.size > MAX_WARNINGS) return
  said.add(text)
  say(said.size > MAX_WARNINGS ? 'further warnings are not shown' : text)
}

/** The first line of what was thrown. */
export function causeOf(error: unknown): string {
  return (error instanceof Error ? error.message : String(error)).split('\n', 1)[0]
}
