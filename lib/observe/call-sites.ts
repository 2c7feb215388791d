import { findSourceMap, type SourceOrigin } from 'node:module'
import { fileURLToPath } from 'node:url'
import { isInAnotherCopy } from '../loader/select.js'
import { isOwnFile } from '../own-file.js'
import { moduleName } from '../query/match.js'
import type { StackFrame } from '../session/events.js'
import { callSites } from '../v8-stack.js'

export const MAX_STACK_FRAMES = 20
/** Room for the frames of the tracer and the traced function, which are left out. */
const SKIPPED_FRAMES = 16
const MAX_NAME = 200

const isTracer = (file: string): boolean => isOwnFile(file) || isInAnotherCopy(file)

const pathOf = (file: string): string => (file.startsWith('file:') ? fileURLToPath(file) : file)

function describe(site: NodeJS.CallSite, root: string): StackFrame {
  const file = site.getFileName() ?? ''
  const [line, column] = [site.getLineNumber() ?? 0, site.getColumnNumber() ?? 0]
  const own = site.getFunctionName()?.slice(0, MAX_NAME) ?? '<anonymous>'
  const type = site.isToplevel() || site.isConstructor() ? null : site.getTypeName()
  const name = type && type !== 'Object' && !own.includes('.') ? `${type.slice(0, MAX_NAME)}.${own}` : own
  // Node has a map only where source maps are enabled.
  const origin: Partial<SourceOrigin> = (file !== '' && findSourceMap(file)?.findOrigin(line, column)) || {}
  const { fileName = file, lineNumber = line, columnNumber = column } = origin
  return { name, module: moduleName(pathOf(fileName), root), line: lineNumber, column: columnNumber }
}

/** The callers of the function whose probe is running, nearest first. A wrapped one has no frame yet. */
export function callers(most: number, wrapped: boolean, root: string): StackFrame[] {
  return callSites(most + SKIPPED_FRAMES)
    .filter((site) => !isTracer(site.getFileName() ?? ''))
    .slice(wrapped ? 0 : 1)
    .slice(0, most)
    .map((site) => describe(site, root))
}
