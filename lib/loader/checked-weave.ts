/** Weaves a source and has the engine confirm the outcome. Loaded only on a cache miss. */
import { compileFunction, Script } from 'node:vm'
import type { MapRequest } from '../source-maps/read.js'
import { link } from '../weave/link.js'
import { type Woven, weave } from '../weave/weave.js'
import { runNode } from './run-node.js'

export type Format = 'commonjs' | 'module' | 'script'
/** `detect` is CommonJS if the source is valid as such and else an ES module, which is Node's rule. */
export type AskedFormat = Format | 'detect'

export interface Weaving {
  format: Format
  /** Linked already, with `pathStandIn` for the path, since linking costs more than a read from the cache. */
  code: string
}

/** Throws the engine's SyntaxError. */
function compile(source: string, format: 'commonjs' | 'script'): void {
  if (format === 'script') new Script(source)
  else compileFunction(source, ['exports', 'require', 'module', '__filename', '__dirname'])
}

function isValid(source: string, format: Format): boolean {
  try {
    if (format !== 'module') {
      compile(source, format)
      return true
    }
    // Without a flag, Node has no way to compile an ES module in this process and not run it.
    return !runNode(['--input-type=module', '--check'], source).stderr.includes('SyntaxError')
  } catch (error) {
    return (error as Error).name !== 'SyntaxError'
  }
}

/** The packages that read maps are loaded only for a source that has one. */
function weaveAsAsked(source: string, format: Format, request: MapRequest | undefined): Woven {
  if (!request) return weave(source, { format })
  const {
    weaveGenerated,
  }: typeof import('../source-maps/weave-generated.js') = require('../source-maps/weave-generated.js')
  return weaveGenerated(source, format, request)
}

/** Null for a source with a real syntax error, which is Node's to report. Throws when the fault is ours. */
export function checkedWeave(
  source: string,
  asked: AskedFormat,
  pathStandIn: string,
  map?: MapRequest,
): Weaving | null {
  const format = asked !== 'detect' ? asked : isValid(source, 'commonjs') ? 'commonjs' : 'module'
  try {
    const code = link(weaveAsAsked(source, format, map), pathStandIn)
    if (format !== 'module') compile(code, format)
    return { format, code }
  } catch (error) {
    if (isValid(source, format)) throw error
    return null
  }
}
