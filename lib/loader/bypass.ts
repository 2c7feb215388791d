/**
 * CommonJS that an off-thread hook supplies gets a `require` that passes Node's compiler by. A load hook
 * cannot tell that `require` from `import`, and supplying source to an import would change the module's
 * own `require`. So what such code requires stays unwoven, and this says so.
 */
import { createRequire, type ModuleSource } from 'node:module'
import { fileURLToPath } from 'node:url'
import { warn } from '../warn.js'
import { isSelected } from './select.js'

const MAX_EXPECTED = 4096
const REQUIRE = /\brequire\(\s*['"]([^'"\n]+)['"]/g

/** From a file that is yet to be required, to the file that names it. */
const expected = new Map<string, string>()

function resolveFrom(path: string, request: string): string | undefined {
  try {
    return createRequire(path).resolve(request)
  } catch {
    // Only another hook can find it, and that hook will supply it too.
    return undefined
  }
}

export function noticeCommonJs(url: string, source: ModuleSource | null | undefined): void {
  if (!url.startsWith('file:')) return
  const path = fileURLToPath(url)
  const parent = expected.get(path)
  expected.delete(path)
  if (source != null) {
    const text = typeof source === 'string' ? source : new TextDecoder().decode(source)
    for (const [, request] of text.matchAll(REQUIRE)) {
      const file = resolveFrom(path, request)
      if (file !== undefined && expected.size < MAX_EXPECTED) expected.set(file, path)
    }
  } else if (parent !== undefined && isSelected(path)) {
    warn(
      `${path} is not traced, nor is what it requires: Node ${process.versions.node} has no hook for the require of ${parent}`,
    )
  }
}
