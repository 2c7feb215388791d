import { basename, isAbsolute, relative, sep } from 'node:path'
import type { Query } from './parse.js'

/** `*` is any text and `?` any one character. It takes at most pattern × text steps, whatever is typed. */
export function matchesGlob(pattern: string, text: string): boolean {
  let p = 0
  let t = 0
  let star = -1
  let retry = 0
  while (t < text.length) {
    if (pattern[p] === '*') {
      star = p++
      retry = t
    } else if (pattern[p] === '?' || pattern[p] === text[t]) {
      p++
      t++
    } else if (star < 0) {
      return false
    } else {
      p = star + 1
      t = ++retry
    }
  }
  while (pattern[p] === '*') p++
  return p === pattern.length
}

const PACKAGES = '/node_modules/'
const withSlashes = (path: string): string => (sep === '/' ? path : path.replaceAll(sep, '/'))

/** The module whose functions are the labels of marks. No wildcard stands for it. */
export const MARKS = '[marks]'

/** In no path. */
const VIA = '\0'

/** Stands for a file that a source map places in another. Reports use the original, and queries either. */
export const mappedPath = (original: string, loaded: string): string => original + VIA + loaded

/** The file in which the functions of a path were written. */
export const originalPath = (path: string): string => path.split(VIA)[0]

/** The package that a file belongs to, or undefined for one of the program's own files. */
export function packageOf(path: string): string | undefined {
  const full = withSlashes(path)
  const at = full.lastIndexOf(PACKAGES)
  if (at < 0) return undefined
  const [first, second] = full.slice(at + PACKAGES.length).split('/')
  return first.startsWith('@') ? `${first}/${second}` : first
}

/** What reports call a file: from its package's name on, else relative to `root`, else its whole path. */
export function moduleName(path: string, root: string): string {
  if (path.includes(VIA)) {
    const [original, loaded] = path.split(VIA)
    // A package's map may point to where the package was built.
    const owner = packageOf(original) === undefined ? packageOf(loaded) : undefined
    return owner === undefined ? moduleName(original, root) : `${owner}/${basename(original)}`
  }
  if (!isAbsolute(path)) return path
  const full = withSlashes(path)
  const at = full.lastIndexOf(PACKAGES)
  if (at >= 0) return full.slice(at + PACKAGES.length)
  const local = withSlashes(relative(root, path))
  return local.startsWith('../') || isAbsolute(local) ? full : local
}

/** Whether MODULE names this file: as its package, or as whole trailing segments of its path. */
export function matchesModule(pattern: string, path: string): boolean {
  if (path === MARKS) return pattern === MARKS
  if (path.includes(VIA)) return path.split(VIA).some((file) => matchesModule(pattern, file))
  const full = withSlashes(path)
  if (matchesGlob(pattern, full) || matchesGlob(`*/${pattern}`, full)) return true
  const name = packageOf(path)
  return name !== undefined && matchesGlob(pattern, name)
}

/** Whether MODULE spells out the package of this file. `*` and `index.js` do not, so they weave no package. */
export function namesPackage(pattern: string, path: string): boolean {
  const name = packageOf(path)
  if (name === undefined || !matchesModule(pattern, path)) return false
  if (pattern.includes('node_modules/')) return true
  const head = pattern.split('/', pattern.startsWith('@') ? 2 : 1).join('/')
  return !head.startsWith('*') && matchesGlob(head, name)
}

/** `addItem` names the method `Cart.addItem` too, and `total` the accessor `Cart.get total`. */
export function matchesFunction(query: Query, name: string, arity: number): boolean {
  if (query.arity !== undefined && query.arity !== arity) return false
  const plain = name.replace('.get ', '.').replace('.set ', '.')
  const last = plain.slice(plain.lastIndexOf('.') + 1)
  const bare = last.startsWith('get ') || last.startsWith('set ') ? last.slice(4) : last
  return [name, plain, last, bare].some((form) => matchesGlob(query.function, form))
}
