/** Weaves a source and has the engine confirm the outcome. Loaded only on a cache miss. */
import { compileFunction, Script } from 'node:vm'
import { link } from '../weave/link.js'
import { weave } from '../weave/weave.js'
import { runNode } from './run-node.js'

export type Format = 'commonjs' | 'module' | 'script'
/** `detect` is CommonJS if the source is valid as such and else an ES module, which is Node's rule. */
export type AskedFormat = Format | 'detect'

export interface Weaving {
  format: Format
  woven: ReturnType<typeof weave>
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

/** Null for a source with a real syntax error, which is Node's to report. Throws when the fault is ours. */
export function checkedWeave(source: string, asked: AskedFormat): Weaving | null {
  const format = asked !== 'detect' ? asked : isValid(source, 'commonjs') ? 'commonjs' : 'module'
  try {
    const woven = weave(source, { format })
    if (format !== 'module') compile(link(woven, ''), format)
    return { format, woven }
  } catch (error) {
    if (isValid(source, format)) throw error
    return null
  }
}
