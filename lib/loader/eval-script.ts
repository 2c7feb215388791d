/** Weaves the script of `node -e`, `node -p` and an eval worker, which no module hook sees. */
import { noticeScriptEntry, noticeSource } from './es-modules.js'
import { weaveFile, withoutNotices } from './weave-file.js'

const EVAL_PATH = '[eval]'

/** As Node does for `-e`, where `crypto` is the module and not the global of that name. */
function withCrypto(code: string): string {
  const prints = process.execArgv.some((flag) => /^(-p|-pe|--print)(=|$)/.test(flag))
  return prints
    ? `let crypto=require("node:crypto");{${code}\n}`
    : `(crypto=>{{${code}\n}})(require('node:crypto'))`
}

/** What to call in place of the wrapper's result, or undefined to let Node run the script as it is. */
export function wovenScriptRunner(name: string): (() => unknown) | undefined {
  const source = (process as { _eval?: string })._eval
  if (typeof source !== 'string') return undefined
  noticeScriptEntry()
  noticeSource(source)
  const woven = weaveFile(source, EVAL_PATH, 'script')
  if (!woven || woven.code === source) return undefined

  const { constants, runInThisContext }: typeof import('node:vm') = require('node:vm')
  const options = { filename: name, importModuleDynamically: constants.USE_MAIN_CONTEXT_DEFAULT_LOADER }
  // Node gives notice of that loader once, at its first use.
  if (source.includes('import'))
    withoutNotices(() => runInThisContext('import("node:vm").catch(() => {})', options))
  const code = name === EVAL_PATH && /\bcrypto\b/.test(source) ? withCrypto(woven.code) : woven.code
  // Bound, so that no frame of ours is below the script's.
  return runInThisContext.bind(undefined, code, options)
}
