/** One run of the program, in fresh processes, and what it measured. */
import { spawn } from 'node:child_process'
import { createHash } from 'node:crypto'
import { once } from 'node:events'
import { readFileSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { setTimeout as delay } from 'node:timers/promises'
import { requireOption } from '../loader/handover.js'
import type { Note, Weave } from './meter.js'
import { killTree } from './process-tree.js'

const METER = join(__dirname, 'meter.js')
const SHOWN_RESULT = 200
const KEPT_STDERR = 2000
const MOST_WEAVES = 2000
/** How long a process that escaped the kill may keep the run's output open. */
const CLOSING_MS = 1000

export interface Measured {
  outcome: 'success' | 'error' | 'timeout'
  /** What the call returned, or the end of what the command printed. */
  result: string | null
  /** Of the whole result. */
  resultDigest: string | null
  error: string | null
  processNs: number
  callNs: number | null
  /** The peaks of its Node processes, added. */
  peakRssBytes: number | null
  weaveNs: number
  weaves: Weave[]
  pids: number[]
  hasTracer: boolean
  lingered: boolean
}

export interface RunOptions {
  /** A folder of the bench's own. Files that are woven there are not the program's. */
  scratch: string
  isCall: boolean
  timeoutMs?: number
  interrupted: AbortSignal
}

/** A killed process can leave half a line. */
function readNotes(path: string): Note[] {
  return readFileSync(path, 'utf8')
    .split('\n')
    .flatMap((line) => {
      try {
        return [JSON.parse(line)]
      } catch {
        return []
      }
    })
}

const only = <Type extends Note['type']>(notes: Note[], type: Type) =>
  notes.filter((note): note is Extract<Note, { type: Type }> => note.type === type)

const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0)

function weavesOf(notes: Note[], scratch: string): Pick<Measured, 'weaveNs' | 'weaves'> {
  const byFile = new Map<string, number>()
  for (const { file, ns } of only(notes, 'weave')) {
    if (dirname(file) !== scratch) byFile.set(file, (byFile.get(file) ?? 0) + ns)
  }
  const weaves = [...byFile].map(([file, ns]) => ({ file, ns })).sort((a, b) => b.ns - a.ns)
  return { weaveNs: sum([...byFile.values()]), weaves: weaves.slice(0, MOST_WEAVES) }
}

/** Rejects if the command cannot be started. Nothing of the run is left running when it resolves. */
export async function runOnce(
  [file, ...args]: string[],
  env: NodeJS.ProcessEnv,
  { scratch, isCall, timeoutMs, interrupted }: RunOptions,
): Promise<Measured> {
  const notesPath = join(scratch, 'notes')
  writeFileSync(notesPath, '')
  const options = [requireOption(METER), env.NODE_OPTIONS].filter(Boolean).join(' ')
  const began = process.hrtime.bigint()
  const child = spawn(file, args, {
    env: { ...env, NODE_OPTIONS: options, RINGTRACE_BENCH_NOTES: notesPath },
    stdio: ['ignore', 'pipe', 'pipe'],
    detached: true,
    windowsHide: true,
  })
  await once(child, 'spawn')
  const closed = once(child, 'close')
  const printed = createHash('sha256')
  let [stdout, stderr] = ['', '']
  child.stdout.setEncoding('utf8').on('data', (text: string) => {
    printed.update(text)
    stdout = (stdout + text).slice(-SHOWN_RESULT)
  })
  child.stderr.setEncoding('utf8').on('data', (text: string) => {
    stderr = (stderr + text).slice(-KEPT_STDERR)
  })

  const pids = (): number[] => only(readNotes(notesPath), 'start').map(({ pid }) => pid)
  const kill = (): void => killTree(child.pid as number, pids(), notesPath)
  let timedOut = false
  const expire = (): void => {
    timedOut = true
    kill()
  }
  const timer = timeoutMs === undefined ? undefined : setTimeout(expire, timeoutMs)
  interrupted.addEventListener('abort', kill)
  if (interrupted.aborted) kill()
  const [code, signal] = await once(child, 'exit')
  const processNs = Number(process.hrtime.bigint() - began)
  clearTimeout(timer)
  interrupted.removeEventListener('abort', kill)
  // What outlives one run would slow the next. Windows finds a tree only by its living root.
  if (process.platform !== 'win32') kill()
  await Promise.race([closed, delay(CLOSING_MS, undefined, { ref: false })])
  child.stdout.destroy()
  child.stderr.destroy()

  const notes = readNotes(notesPath)
  const [call] = only(notes, 'call')
  const exits = only(notes, 'exit')
  const errorOf = (): string | null => {
    if (timedOut) return `it was killed after ${timeoutMs} ms (--timeout)`
    if (call?.error !== undefined) return call.error
    if (code === 0) return isCall && !call ? 'the process ended before the call had finished' : null
    const cause = only(notes, 'uncaught').at(-1)?.error ?? stderr.trim()
    return `${signal ? `it was ended by ${signal}` : `it exited with ${code}`}${cause && `: ${cause}`}`
  }
  const error = errorOf()
  const result = isCall ? call?.result : stdout
  const digest = isCall ? createHash('sha256').update(result ?? '') : printed
  return {
    outcome: timedOut ? 'timeout' : error === null ? 'success' : 'error',
    result:
      result === undefined
        ? null
        : result.length > SHOWN_RESULT
          ? `${result.slice(0, SHOWN_RESULT)}…`
          : result,
    resultDigest: result === undefined ? null : digest.digest('hex').slice(0, 16),
    error,
    processNs,
    callNs: call?.ns ?? null,
    peakRssBytes: exits.length > 0 ? sum(exits.map(({ peakRssBytes }) => peakRssBytes)) : null,
    ...weavesOf(notes, scratch),
    pids: pids(),
    hasTracer: exits.some(({ hasTracer }) => hasTracer),
    lingered: only(notes, 'lingered').length > 0,
  }
}
