/** What reports call the places that V8 names, and whose code they are. */
import { dirname, sep } from 'node:path'
import { fileURLToPath } from 'node:url'
import { moduleName, packageOf } from '../query/match.js'
import type { StackFrame } from '../session/events.js'
import type { CodePlace } from '../session/inspection.js'

/**
 * `startup` is the tracer loading itself or weaving a module, and `tracer` is the rest of its work.
 * A `wrapper` is the tracer too, but what it calls is the program's, even a built-in.
 */
export type Owner = 'program' | 'tracer' | 'startup' | 'wrapper'

const LONGEST_NAME = 200
const LONGEST_MODULE = 1000
/** In a program's own ES module bundle the tracer has no folder, and this is one that no path starts with. */
const OWN_FOLDER = typeof __dirname === 'string' ? dirname(__dirname) + sep : '\0'
/** The process may run another copy than this one, or be on another host. */
const INSTALLED = /[\\/]ringtrace[\\/]dist[\\/](.*)$/
const STARTUP = /^(?:(?:register|boot|home)\.js$|(?:loader|weave|source-maps)[\\/])/
const WRAPPER = /^probe[\\/]wrapper\.js$/
/** What weaving adds to a module (weave/markers.ts), under the letters that it tries first. `i` registers it. */
const WOVEN = /^[þÿ](?:(i)|[asrlfz]|h\d+)$/
const DEPENDENCY = /^(?:meriyah|magic-string|node-gyp-build|@jridgewell\/.*)$/

/** An entry that stands for no code of the program. */
export const pseudoFrame = (name: string): StackFrame => ({ name, module: '', line: 0, column: 0 })

export const TRACER_FRAME = pseudoFrame('(ringtrace)')

function pathOf(file: string): string {
  try {
    return file.startsWith('file:') ? fileURLToPath(file) : file
  } catch {
    // Another system's URL, or a name that a script gave itself.
    return file
  }
}

export function frameOf({ name, file, line, column }: CodePlace, root: string): StackFrame {
  return {
    name: name.slice(0, LONGEST_NAME) || '<anonymous>',
    module: moduleName(pathOf(file), root).slice(0, LONGEST_MODULE),
    line: Number(line),
    column: Number(column),
  }
}

/** Node, V8 and the tracer's packages work for whoever called them. */
export function ownerOf({ name, file }: CodePlace, caller: Owner): Owner {
  const woven = WOVEN.exec(name)
  if (woven) return woven[1] ? 'startup' : 'tracer'
  const path = pathOf(file)
  const own = path.startsWith(OWN_FOLDER) ? path.slice(OWN_FOLDER.length) : INSTALLED.exec(path)?.[1]
  if (own !== undefined) {
    if (caller === 'startup' || STARTUP.test(own)) return 'startup'
    return WRAPPER.test(own) && caller !== 'tracer' ? 'wrapper' : 'tracer'
  }
  const isShared = path === '' || path.startsWith('node:') || DEPENDENCY.test(packageOf(path) ?? '')
  return isShared && caller !== 'wrapper' ? caller : 'program'
}
