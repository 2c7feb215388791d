/**
 * Weaves what `require` loads. Every transpiler's output ends at Module.prototype._compile, so that is
 * where the final JavaScript is. A plain wrapper would stay on the stack while the module runs, and
 * show in its errors; so `_compile` is an accessor that does its work first, and then hands Node a
 * bound function, which has no frame.
 */
import fs from 'node:fs'
import Module from 'node:module'
import { extname } from 'node:path'
import { hideIfOurs } from '../private-modules.js'
import { asOwnWork } from '../probe/own-work.js'
import { originalOf } from '../probe/stand-ins.js'
import { warn } from '../warn.js'
import { isCalledFrom } from './caller.js'
import { hasInThreadHooks, noticeSource, watchesForImports } from './es-modules.js'
import { isSelected } from './select.js'
import { disguise } from './to-string.js'
import { formatAfter, weaveFile } from './weave-file.js'

type CompileArguments = [source: string, path: string, format?: string]
type Compile = (this: Module, ...args: CompileArguments) => unknown

const NODE_LOADER = 'node:internal/modules/cjs/loader'
const RELATIVE_IMPORT = /\b(?:from|import)\s*['"]\./
const { extensions } = Module.createRequire(__filename)
const { apply } = Reflect
const { readFileSync } = fs

function weaveArguments(module: Module, args: CompileArguments): CompileArguments {
  const [source, path, format] = args
  if (typeof source !== 'string' || typeof path !== 'string') return args
  noticeSource(source)
  const woven = isSelected(path) ? weaveFile(source, path, format) : undefined
  if (!woven) return args
  if (woven.format === 'module' && !hasInThreadHooks && module.id !== '.' && RELATIVE_IMPORT.test(source)) {
    warn(
      `Node ${process.versions.node} has no hook for the ES modules that a required one imports: those of ${path} are not traced`,
    )
  }
  return (format ? args.with(2, formatAfter(woven, format)) : args).with(0, woven.code) as CompileArguments
}

/** Node compiles `NAME-wrapper` as a module of this name, and calls the result to run a script given as text. */
const isEvalModule = (id: string): boolean => id === '[eval]' || id === '[worker eval]'

export function hookCommonJs(): void {
  const prototype = Module.prototype as Module & { _compile: Compile }
  const compile = prototype._compile
  // A stack names a method after the property that holds it, which an accessor does not.
  if (!compile.name) Object.defineProperty(compile, 'name', { value: '_compile' })
  let rehearsing: Module | undefined
  let rehearsed: CompileArguments | undefined

  /** For callers whose arguments cannot be known beforehand. */
  const weaveAndCompile: Compile = disguise(function (this: Module, ...args: CompileArguments) {
    if (!isEvalModule(this?.id) || args[1] !== `${this.id}-wrapper`) {
      return apply(compile, this, weaveArguments(this, args))
    }
    const runScript = apply(compile, this, args)
    const { wovenScriptRunner }: typeof import('./eval-script.js') = asOwnWork(() =>
      require('./eval-script.js'),
    )
    return wovenScriptRunner(this.id) ?? runScript
  }, compile)

  function record(...args: CompileArguments): void {
    rehearsed = args
  }

  /** Runs Node's handler for the file once more, up to its call of `_compile`, to learn the arguments. */
  function rehearse(module: Module): CompileArguments | undefined {
    rehearsing = module
    try {
      const handler = extensions[extname(module.filename)] ?? extensions['.js']
      asOwnWork(() => handler(module, module.filename))
      return rehearsed
    } finally {
      rehearsing = rehearsed = undefined
    }
  }

  function get(this: Module): unknown {
    if (this === rehearsing) return record
    try {
      const path = this.filename
      if (typeof path !== 'string' || isEvalModule(this.id)) return weaveAndCompile
      if (hideIfOurs(this)) return compile
      if (!watchesForImports() && !isSelected(path)) return compile
      // Only Node's handler, called by Node's `load`, is sure to do the same twice. A program that has
      // replaced readFileSync would notice the second read.
      const args =
        originalOf(fs.readFileSync) === readFileSync && isCalledFrom(NODE_LOADER, get, 2)
          ? rehearse(this)
          : undefined
      return args ? apply.bind(undefined, compile, this, weaveArguments(this, args)) : weaveAndCompile
    } catch {
      // Error is frozen, or the file has just gone: the wrapper needs neither.
      return weaveAndCompile
    }
  }

  function set(this: Module, value: unknown): void {
    Object.defineProperty(this, '_compile', { value, writable: true, enumerable: true, configurable: true })
  }

  Object.defineProperty(prototype, '_compile', { get, set, enumerable: true, configurable: true })
}
