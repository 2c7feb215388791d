/** Which files are woven. */
import { readFileSync } from 'node:fs'
import { isAbsolute, join, sep } from 'node:path'
import { isOwnFile } from '../own-file.js'
import { asOwnWork } from '../probe/own-work.js'
import { namesPackage, packageOf } from '../query/match.js'
import { warn } from '../warn.js'

const MAX_PATTERNS = 1024
const MAX_KNOWN_ROOTS = 1024
const DIST = `${sep}dist${sep}`

const patterns: string[] = []
const tracerRoots = new Map<string, boolean>()

export const includedPackages = (): readonly string[] => patterns

/** Returns the patterns that are new. */
export function addPackages(more: readonly string[]): string[] {
  const before = patterns.length
  for (const pattern of more) {
    if (patterns.includes(pattern)) continue
    if (patterns.length < MAX_PATTERNS) patterns.push(pattern)
    else warn(`more than ${MAX_PATTERNS} module patterns; packages that only later ones name load unwoven`)
  }
  return patterns.slice(before)
}

function isTracerRoot(root: string): boolean {
  try {
    return JSON.parse(readFileSync(join(root, 'package.json'), 'utf8')).name === 'ringtrace'
  } catch {
    return false
  }
}

/** A program may depend on another copy of ringtrace than the one that launched it. */
export function isInAnotherCopy(path: string): boolean {
  const at = path.lastIndexOf(DIST)
  if (at < 0) return false
  const root = path.slice(0, at)
  let answer = tracerRoots.get(root)
  if (answer === undefined) {
    if (tracerRoots.size >= MAX_KNOWN_ROOTS) tracerRoots.clear()
    answer = asOwnWork(() => isTracerRoot(root))
    tracerRoots.set(root, answer)
  }
  return answer
}

export function isSelected(path: string): boolean {
  if (!isAbsolute(path) || isOwnFile(path)) return false
  if (packageOf(path) !== undefined && !patterns.some((pattern) => namesPackage(pattern, path))) return false
  return !isInAnotherCopy(path)
}
