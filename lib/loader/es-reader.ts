/**
 * Node 20 reads ES modules through fs.promises.readFile. Weaving there spares the hooks thread, which
 * triples the time to load a program, takes tens of megabytes and runs the program's preloads again.
 */
import { existsSync, promises, readFileSync } from 'node:fs'
import { basename, dirname, extname, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { asOwnWork } from '../probe/own-work.js'
import { isCalledFrom } from './caller.js'
import { isSelected } from './select.js'
import { disguise } from './to-string.js'
import { warnUnwoven, weaveFile } from './weave-file.js'

const MAX_KNOWN_FOLDERS = 4096
const moduleFolders = new Map<string, boolean>()
const decoder = new TextDecoder()

/** Whether the nearest package.json says `"type": "module"`. */
function isModuleFolder(folder: string): boolean {
  let answer = moduleFolders.get(folder)
  if (answer !== undefined) return answer
  const manifest = join(folder, 'package.json')
  if (basename(folder) === 'node_modules') answer = false
  else if (existsSync(manifest))
    answer = JSON.parse(decoder.decode(readFileSync(manifest)))?.type === 'module'
  else answer = dirname(folder) !== folder && isModuleFolder(dirname(folder))
  if (moduleFolders.size >= MAX_KNOWN_FOLDERS) moduleFolders.clear()
  moduleFolders.set(folder, answer)
  return answer
}

function weaveBytes(bytes: Buffer, path: string): Buffer | string {
  try {
    const extension = extname(path)
    if (!['.mjs', '.js', ''].includes(extension)) return bytes
    const isModule = extension === '.mjs' || isModuleFolder(dirname(path))
    const woven = weaveFile(decoder.decode(bytes), path, isModule ? 'module' : undefined)
    // Node reads a file that turns out to be CommonJS again, with the other loader.
    return woven?.format === 'module' ? woven.code : bytes
  } catch (error) {
    warnUnwoven(path, error)
    return bytes
  }
}

function pathToWeave(url: URL, reader: (...args: never[]) => unknown): string | undefined {
  try {
    const path = fileURLToPath(url)
    return isSelected(path) && isCalledFrom('node:internal/modules/esm/load', reader, 1) ? path : undefined
  } catch (error) {
    if (url.protocol === 'file:') warnUnwoven(url.href, error)
    return undefined
  }
}

export function hookModuleReads(): void {
  const { readFile } = promises
  function read(this: unknown, ...args: unknown[]): Promise<Buffer | string> {
    const contents: Promise<Buffer> = Reflect.apply(readFile, this, args)
    const path = args.length === 1 && args[0] instanceof URL ? pathToWeave(args[0], read) : undefined
    return path === undefined ? contents : contents.then((bytes) => asOwnWork(() => weaveBytes(bytes, path)))
  }
  promises.readFile = disguise(read, readFile) as typeof readFile
}
