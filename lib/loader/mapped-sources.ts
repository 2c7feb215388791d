import { readFileSync } from 'node:fs'
import { findSourceMap } from 'node:module'
import { fileURLToPath } from 'node:url'
import { wovenModules } from '../probe/runtime.js'

/** Gives the text of a file that Node's source maps put in stacks, where Node would find it; else undefined. */
export function mappedSources(): (file: string) => string | undefined {
  const contents = new Map<string, string | undefined>()
  for (const { path } of process.sourceMapsEnabled ? wovenModules() : []) {
    const payload = findSourceMap(path)?.payload
    payload?.sources?.forEach((source, index) => {
      contents.set(
        source.startsWith('file://') ? fileURLToPath(source) : source,
        payload.sourcesContent?.[index],
      )
    })
  }
  return (file) => {
    try {
      return contents.has(file) ? contents.get(file) || readFileSync(file, 'utf8') : undefined
    } catch {
      return undefined
    }
  }
}
