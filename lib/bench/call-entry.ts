import { readFileSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join, resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import { serialize } from 'node:v8'
import { compileFunction } from 'node:vm'
import type { Call } from './parse-call.js'

const MAKE_CALL = join(__dirname, 'make-call.js')

function locate(module: string): string {
  const { resolve: find } = createRequire(resolve('[command line]'))
  for (const request of [resolve(module), module]) {
    try {
      return find(request)
    } catch {
      // Not a file, so perhaps a package.
    }
  }
  throw new Error(
    `cannot find "${module}" in ${process.cwd()}, as a file or a package; --dir sets the folder`,
  )
}

/** Compiled, and never run. Importing CommonJS would work too, but at a cost that the program does not have. */
function isCommonJs(file: string): boolean {
  try {
    compileFunction(readFileSync(file, 'utf8').replace(/^#!/, '//'))
    return !/\.m[jt]s$/.test(file)
  } catch {
    return false
  }
}

/** Writes the program that makes the call, and gives its path. It has no function for a query to match. */
export function writeCallEntry(call: Call, folder: string): string {
  const file = locate(call.module)
  const quote = JSON.stringify
  const data = quote(serialize(call).toString('base64'))
  const isRequired = isCommonJs(file)
  const entry = join(folder, isRequired ? 'call.cjs' : 'call.mjs')
  writeFileSync(
    entry,
    isRequired
      ? `require(${quote(MAKE_CALL)}).makeCall(require(${quote(file)}), ${data})\n`
      : `import caller from ${quote(pathToFileURL(MAKE_CALL))}\n` +
          `import * as target from ${quote(pathToFileURL(file))}\n` +
          `caller.makeCall(target, ${data})\n`,
  )
  return entry
}
