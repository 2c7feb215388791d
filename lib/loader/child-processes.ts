/** Makes every Node process that the program starts load the preload, whatever `env` it is given. */
import type { ChildProcess } from 'node:child_process'
import { subscribe, unsubscribe } from 'node:diagnostics_channel'
import { basename } from 'node:path'
import {
  HANDOVER,
  type Handover,
  hasPreload,
  type Lineage,
  launchVariables,
  withPreload,
} from './handover.js'
import { offspringHooks } from './offspring.js'
import { includedPackages } from './select.js'
import { disguise } from './to-string.js'
import { withoutNotices } from './weave-file.js'

/** The form to which child_process reduces every way to start a process. */
interface SpawnOptions {
  file: string
  args?: string[]
  envPairs?: string[]
}
interface Spawner {
  spawn(options: SpawnOptions): unknown
}

const NODE_COMMAND = /^(?:node|nodejs|npm|npx|pnpm|yarn|tsx)(?:\.exe|\.cmd)?$/
/** Under the permission model, a process that may not read the preload would not start at all. */
const PERMISSION_FLAG = /(?:^|\s)--(?:experimental-)?permission\b/

function startsNode({ file, args = [] }: SpawnOptions): boolean {
  const isShell = args.length > 2 && ['-c', '/c'].includes(args[args.length - 2])
  const command = isShell ? (args[args.length - 1].match(/[^\s"']+/)?.[0] ?? '') : file
  return command === process.execPath || NODE_COMMAND.test(basename(command))
}

function addPreload(options: SpawnOptions, lineage: Lineage): void {
  const { envPairs: pairs, args = [] } = options
  if (!Array.isArray(pairs) || !startsNode(options)) return
  const read = (name: string) => pairs.find((pair) => pair.startsWith(`${name}=`))?.slice(name.length + 1)
  const nodeOptions = read('NODE_OPTIONS')
  if (read('RINGTRACE_UNTRACED') || PERMISSION_FLAG.test(`${nodeOptions} ${args.join(' ')}`)) return

  // A launch that the program set itself, as the ringtrace command does, is left alone.
  const added = Object.fromEntries(Object.entries(launchVariables(lineage)).filter(([name]) => !read(name)))
  if (!hasPreload(nodeOptions, lineage.preload)) {
    const handover: Handover = { cache: lineage.cache, packages: includedPackages() }
    // A launcher such as npm reaches Node through shells, so only Node itself may drop the flag again.
    if (options.file === process.execPath) handover.nodeOptions = nodeOptions ?? null
    added[HANDOVER] = JSON.stringify(handover)
    added.NODE_OPTIONS = withPreload(nodeOptions, lineage.preload)
  }
  options.envPairs = [
    ...pairs.filter((pair) => !Object.hasOwn(added, pair.split('=', 1)[0])),
    ...Object.entries(added).map(([name, value]) => `${name}=${value}`),
  ]
}

function hookSpawner(spawner: Spawner, lineage: Lineage): void {
  const { spawn } = spawner
  spawner.spawn = disguise(function (this: Spawner, options: SpawnOptions) {
    if (typeof options?.file === 'string') addPreload(options, lineage)
    const result = spawn.call(this, options)
    // The binding behind spawnSync has no child to show.
    if ('pid' in this)
      offspringHooks.child?.(this as unknown as ChildProcess, options.file, options.file === process.execPath)
    return result
  }, spawn)
}

/** Neither hook loads child_process, which would bring the whole network stack into every program. */
export function hookChildProcesses(lineage: Lineage): void {
  function onFirstChild(): void {
    unsubscribe('child_process', onFirstChild)
    hookSpawner(require('node:child_process').ChildProcess.prototype, lineage)
  }
  subscribe('child_process', onFirstChild)

  // spawnSync, execSync and execFileSync meet only here, and their errors are made after it returns.
  const legacy = process as unknown as { binding(name: string): Spawner }
  hookSpawner(
    withoutNotices(() => legacy.binding('spawn_sync')),
    lineage,
  )
}
