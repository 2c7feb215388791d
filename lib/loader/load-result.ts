/** What a load hook does with the result of the hooks below it, on whichever thread it runs. */
import type { LoadFnOutput } from 'node:module'
import { fileURLToPath } from 'node:url'
import { isSelected } from './select.js'
import { formatAfter, warnUnwoven, weaveFile } from './weave-file.js'

/** Node finds named exports by the exact text of such a getter, which a probe would change. */
const EXPORTED_GETTER = /Object\.defineProperty\(\s*(?:module\.)?exports\s*,[^)]*\bget\b/

const decoder = new TextDecoder()

let hasBypassed = false

/**
 * CommonJS as read from disk goes on to the CommonJS compiler, after Node has found its named exports.
 * Source that a hook made may never get there. Nor does imported TypeScript on Node 22, which says
 * so in its result, or anything that such a module requires, which it does not say.
 */
function mayBypassCompiler(result: LoadFnOutput & { shouldBeReloadedByCJSLoader?: boolean }): boolean {
  hasBypassed ||= result.shouldBeReloadedByCJSLoader === false
  return hasBypassed || !Buffer.isBuffer(result.source)
}

export function weaveLoadResult(url: string, result: LoadFnOutput): LoadFnOutput {
  const { format, source } = result
  if (source == null || !format || !url.startsWith('file:')) return result
  const isCommonJs = format.startsWith('commonjs')
  if (isCommonJs ? !mayBypassCompiler(result) : !format.startsWith('module')) return result
  try {
    const path = fileURLToPath(url)
    if (!isSelected(path)) return result
    const text = typeof source === 'string' ? source : decoder.decode(source)
    if (isCommonJs && EXPORTED_GETTER.test(text)) return result
    const woven = weaveFile(text, path, format)
    return woven
      ? { ...result, source: woven.code, format: formatAfter(woven, format) as typeof format }
      : result
  } catch (error) {
    warnUnwoven(url, error)
    return result
  }
}
