/** Decides from /proc alone whether a process may be sent SIGUSR1, which ends most programs that are not Node. */
import { readdirSync, readFileSync, readlinkSync } from 'node:fs'
import { constants } from 'node:os'
import { isNodeExecutable } from './executable.js'
import { type InspectorOptions, inspectorOptions } from './options.js'

export interface Candidate {
  pid: number
  user: number
  options: InspectorOptions
}

/** Processes, threads and descriptors go while they are being listed. */
export function unlessGone<Result>(read: () => Result): Result | undefined {
  try {
    return read()
  } catch (error) {
    if (['ENOENT', 'ESRCH'].includes((error as NodeJS.ErrnoException).code ?? '')) return undefined
    throw error
  }
}

const listOf = (pid: number | string, file: string): string[] =>
  readFileSync(`/proc/${pid}/${file}`, 'utf8').split('\0')

const variableOf = (pid: number | string, name: string): string | undefined =>
  listOf(pid, 'environ')
    .find((entry) => entry.startsWith(`${name}=`))
    ?.slice(name.length + 1)

function statusOf(pid: number | string): ((field: string) => string[]) | undefined {
  const text = unlessGone(() => readFileSync(`/proc/${pid}/status`, 'utf8'))
  if (text === undefined) return undefined
  return (field) => new RegExp(`^${field}:\\s*(.*)`, 'm').exec(text)?.[1].split(/\s+/) ?? []
}

function clusterWorkersOf(pid: number): string[] {
  const isWorker = (other: string): boolean => {
    try {
      return statusOf(other)?.('PPid')[0] === String(pid) && variableOf(other, 'NODE_UNIQUE_ID') !== undefined
    } catch {
      // Another user's process, or one that has just ended.
      return false
    }
  }
  return readdirSync('/proc').filter((name) => /^\d+$/.test(name) && isWorker(name))
}

/** Throws why not. */
export function examine(pid: number): Candidate {
  if (process.platform !== 'linux') throw new Error('--inject works only on Linux')
  const status = statusOf(pid)
  if (!status || status('State')[0] === 'Z') throw new Error('there is no such process')
  if (status('Tgid')[0] !== String(pid)) throw new Error(`it is a thread of process ${status('Tgid')[0]}`)
  const user = Number(status('Uid')[1])
  if (![0, user].includes(process.geteuid?.() as number))
    throw new Error(`it belongs to user ${user}; run this as that user, or as root`)
  const executable = unlessGone(() => readlinkSync(`/proc/${pid}/exe`))
  if (!executable || !isNodeExecutable(`/proc/${pid}/exe`))
    throw new Error(`it is not Node: it runs ${executable ?? 'in the kernel'}`)
  // Its loopback address, or its own idea of its pid, would not be ours.
  if (
    ['net', 'pid'].some(
      (kind) => readlinkSync(`/proc/${pid}/ns/${kind}`) !== readlinkSync(`/proc/self/ns/${kind}`),
    )
  )
    throw new Error('it is in another container; run ringtrace in there')
  if (/^t$/i.test(status('State')[0])) throw new Error('it is stopped')

  const inherited = variableOf(pid, 'NODE_OPTIONS')?.match(/(?:"(?:\\.|[^"\\])*"|\S)+/g) ?? []
  const words = [...inherited.map((word) => word.replaceAll('"', '')), ...listOf(pid, 'cmdline').slice(1)]
  const options = inspectorOptions(words)
  if (!options.publishes) throw new Error("its --inspect-publish-uid hides its inspector's address")
  return { pid, user, options }
}

/** Throws unless SIGUSR1 would open this process's inspector and no other. */
export function checkSignal({ pid, options }: Candidate): void {
  if (options.ignoresSignal) throw new Error('it was started with --disable-sigusr1')
  const caught = BigInt(`0x${statusOf(pid)?.('SigCgt')[0] ?? 0}`)
  if (((caught >> BigInt(constants.signals.SIGUSR1 - 1)) & 1n) === 0n)
    throw new Error('it does not catch SIGUSR1, so its inspector cannot be opened')
  const workers = clusterWorkersOf(pid)
  if (workers.length > 0) {
    throw new Error(
      `it is a cluster's primary, which would open every worker's inspector too; name its workers: ${workers.join(', ')}`,
    )
  }
}
