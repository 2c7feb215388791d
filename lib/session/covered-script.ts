/** The functions of an unwoven script, named as weaving would name them, and found by V8's positions. */
import type { Profiler } from 'node:inspector'
import { join } from 'node:path'
import { requirePrivately } from '../private-modules.js'
import type { FunctionInfo } from '../probe/contract.js'

const WEAVER = join(__dirname, '..', 'weave', 'weave.js')
/** V8 starts a static method at the word after this. */
const STATIC = /static(?:\s|\/\*.*?\*\/|\/\/.*\n)*/y

export class CoveredScript {
  readonly functions: FunctionInfo[]
  private readonly lineStarts = [0]
  private readonly byStart = new Map<number, FunctionInfo>()

  constructor(
    readonly path: string,
    private readonly source: string,
    isModule: boolean,
  ) {
    const { weave } = requirePrivately<typeof import('../weave/weave.js')>(WEAVER)
    this.functions = weave(source, { format: isModule ? 'module' : 'commonjs' }).table.functions
    for (const end of source.matchAll(/\r\n?|[\n\u2028\u2029]/g))
      this.lineStarts.push(end.index + end[0].length)
    for (const info of this.functions) {
      STATIC.lastIndex = this.offsetOf(info)
      if (STATIC.test(source)) this.byStart.set(STATIC.lastIndex, info)
      this.byStart.set(this.offsetOf(info), info)
    }
  }

  /** Undefined for what V8 counts as a function and the source does not: the script, and a class's fields. */
  functionOf({ functionName, ranges: [range] }: Profiler.FunctionCoverage): FunctionInfo | undefined {
    const isScript = functionName === '' && range.endOffset - range.startOffset === this.source.length
    return isScript || /^<\w+_initializer>$/.test(functionName)
      ? undefined
      : this.byStart.get(range.startOffset)
  }

  /** The function that has this text, and whose parameters are at this place. */
  functionWith(text: string, place: FunctionInfo): FunctionInfo | undefined {
    const offset = this.offsetOf(place)
    const from = Math.max(0, offset - text.length)
    const at = this.source.slice(from, offset + text.length).lastIndexOf(text)
    return at < 0 ? undefined : this.byStart.get(from + at)
  }

  private offsetOf({ line, column }: FunctionInfo): number {
    return this.lineStarts[line - 1] + column - 1
  }
}
