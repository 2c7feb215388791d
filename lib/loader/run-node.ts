import { type SpawnSyncReturns, spawnSync } from 'node:child_process'

const TIME_LIMIT_MS = 120_000
const OUTPUT_LIMIT_BYTES = 256 * 2 ** 20

/** Runs this Node, untraced and with none of the program's preloads, on `input`. */
export function runNode(args: string[], input: string): SpawnSyncReturns<Buffer> {
  // There, execPath would start the program itself again.
  if (require('node:sea').isSea()) throw new Error('a single executable application cannot start Node')
  const syntaxFlags = process.execArgv.filter((flag) => /^--(harmony|js[-_]|allow[-_]natives)/.test(flag))
  const result = spawnSync(process.execPath, [...syntaxFlags, ...args], {
    input,
    env: { RINGTRACE_UNTRACED: '1', ELECTRON_RUN_AS_NODE: '1', LD_LIBRARY_PATH: process.env.LD_LIBRARY_PATH },
    timeout: TIME_LIMIT_MS,
    maxBuffer: OUTPUT_LIMIT_BYTES,
    windowsHide: true,
  })
  if (result.error) throw result.error
  return result
}
