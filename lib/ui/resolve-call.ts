/** Guesses which function a written call reaches. Where there is little to go on, it prefers to name none. */
import { dirname, resolve } from 'node:path'
import { packageOf } from '../query/match.js'
import type { FunctionIndex, IndexedFile, IndexedFunction } from './function-index.js'
import type { Import, WrittenCall } from './source-scan.js'

/** `list.push(x)` is hardly ever the program's one method of that name. */
const BUILT_IN_METHODS = new Set(
  [Array, Map, Set, Promise, String, RegExp, Function, Object].flatMap(({ prototype }) =>
    Object.getOwnPropertyNames(prototype),
  ),
)

/** TypeScript imports `a.ts` as `a.js`. */
const stem = (path: string): string => path.replace(/\.[cm]?[jt]sx?$/, '').replace(/[\\/]index$/, '')
const ownerOf = (name: string): string => name.slice(0, Math.max(0, name.lastIndexOf('.')))
const only = (found: IndexedFunction[]): IndexedFunction[] => (found.length === 1 ? found : [])

/** A test of whether a file is the one that `importer` calls `from`. */
function reachedBy(from: string, importer: IndexedFile): (file: IndexedFile) => boolean {
  if (!from.startsWith('.')) return ({ source }) => `${from}/`.startsWith(`${packageOf(source)}/`)
  const wanted = stem(resolve(dirname(importer.source), from))
  return ({ source }) => stem(source) === wanted
}

export function resolveCall(
  { name: word, receiver, isNew }: WrittenCall,
  caller: IndexedFunction,
  imports: Map<string, Import>,
  index: FunctionIndex,
): IndexedFunction[] {
  const isBare = receiver === undefined
  if (isBare && caller.params.includes(word)) return []
  const imported = imports.get(receiver ?? word)
  const name = (isBare && imported?.name) || word
  const all = isNew
    ? [
        ...index.endingIn('constructor').filter((one) => one.name === `${name}.constructor`),
        ...index.endingIn(name).filter((one) => one.name === name),
      ]
    : index.endingIn(name).filter((one) => !isBare || one.name === name)
  const here = all.filter(({ file }) => file === caller.file)
  const ownedBy = (owner: string, among: IndexedFunction[]): IndexedFunction[] =>
    among.filter((one) => ownerOf(one.name).toLowerCase() === owner.replace(/^[#_]/, '').toLowerCase())

  const steps: Array<() => IndexedFunction[]> = []
  if (receiver === 'this' || receiver === 'super') {
    const others = (among: IndexedFunction[]) => among.filter((one) => one !== caller && ownerOf(one.name))
    if (receiver === 'this') steps.push(() => ownedBy(ownerOf(caller.name), here))
    steps.push(
      () => only(others(here)),
      () => only(others(all.filter(isImported))),
      () => only(others(all)),
    )
  } else if (imported) {
    const isThere = reachedBy(imported.from, caller.file)
    const there = all.filter(({ file }) => isThere(file))
    steps.push(
      () => ownedBy(imported.name ?? '', there),
      () => only(there),
      () => (isBare ? index.endingIn('default').filter(({ file }) => isThere(file)) : []),
      // A file of the program's may pass on what another defines.
      () => (/^[.#~]|^@\//.test(imported.from) && (isBare || !BUILT_IN_METHODS.has(name)) ? only(all) : []),
    )
  } else if (isBare) {
    steps.push(
      () => here,
      () => (name in globalThis ? [] : only(all)),
    )
  } else {
    if (receiver !== '')
      steps.push(
        () => ownedBy(receiver, here),
        () => only(ownedBy(receiver, all)),
      )
    if (!BUILT_IN_METHODS.has(name) && !(receiver in globalThis)) {
      steps.push(
        () => only(here.filter((one) => receiver === 'exports' || ownerOf(one.name))),
        () => only(all.filter(isImported)),
        () => only(all),
      )
    }
  }
  for (const step of steps) {
    const found = step()
    if (found.length > 0) return found
  }
  return []

  function isImported({ file }: IndexedFunction): boolean {
    return [...imports.values()].some(({ from }) => reachedBy(from, caller.file)(file))
  }
}
