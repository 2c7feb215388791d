/** `top`, `stack`, `profile` and thread flags. */
import { setTimeout as delay } from 'node:timers/promises'
import type { Frame } from '../../control/protocol.js'
import { tryAsk } from '../../inspect/roster.js'
import { READ_EVERY_MS, SAMPLE_EVERY_US, Sampling } from '../../inspect/sampling.js'
import { reportStacks } from '../../inspect/stacks.js'
import type { TraceFlag } from '../../query/matcher.js'
import { FLAGS } from '../../query/spec.js'
import type { Recording } from '../../recording/format.js'
import { activityIn } from '../../recording/replay/activity.js'
import { profileOf } from '../../recording/replay/profile.js'
import { stacksOf } from '../../recording/replay/stacks.js'
import { checkFlags } from '../../session/flag-rules.js'
import type { FlagRule } from '../../session/plan.js'
import { ProfileSum } from '../../views/profile.js'
import type { ProfileReport, RecordedStacks, RecordedTopReport } from '../api.js'
import { onlyFields, wholeNumber } from '../input.js'
import type { Live, LiveTarget } from '../live.js'
import { HttpError, type Route, type Routes } from '../route.js'
import { SharedTop } from '../shared-top.js'

const DEFAULT_PROFILE_MS = 5000
const LONGEST_PROFILE_MS = 60_000
/** A flame graph is about a thousand pixels wide. */
const PROFILE_OPTIONS = { minShare: 0.001, perThread: true }
const MOST_FLAGGED_THREADS = 1000

const ALL_FLAGS: FlagRule = { threads: { byDefault: true, except: [] }, flags: [...FLAGS] }

function durationIn(body: Record<string, unknown>): number {
  onlyFields(body, ['durationMs'])
  return wholeNumber('durationMs', body.durationMs ?? DEFAULT_PROFILE_MS, 1, LONGEST_PROFILE_MS)
}

function flagsIn(body: Record<string, unknown>): TraceFlag[] | null {
  onlyFields(body, ['flags'])
  try {
    return body.flags === null ? null : checkFlags(body.flags)
  } catch (error) {
    throw new HttpError(400, (error as Error).message)
  }
}

/** It ends early if the client leaves or the process does. */
async function profile(
  live: Live,
  target: LiveTarget,
  ms: number,
  left: AbortSignal,
): Promise<ProfileReport> {
  const { peer } = target
  const sum = new ProfileSum(PROFILE_OPTIONS)
  const sampling = new Sampling(sum, SAMPLE_EVERY_US)
  const hear = (frame: Frame, _: string, from: LiveTarget): void => {
    if (from === target) sampling.hear(peer, frame)
  }
  live.on('frame', hear)
  try {
    await sampling.start(peer)
    const endMs = performance.now() + ms
    while (peer.isOpen && !left.aborted && performance.now() < endMs) {
      sampling.poll()
      await delay(Math.min(READ_EVERY_MS, endMs - performance.now()), undefined, { signal: left }).catch(
        () => {},
      )
    }
    const warnings = await sampling.finish()
    const report = sum.report()
    return { ...report, warnings: [...report.warnings, ...warnings] }
  } finally {
    live.off('frame', hear)
    await tryAsk(peer, 'profile-stop', 'ok')
  }
}

async function setFlags(live: Live, { peer, shown }: LiveTarget, given: string, flags: TraceFlag[] | null) {
  const thread = wholeNumber('the thread', /^\d+$/.test(given) ? Number(given) : given, 0)
  if (flags && !(await tryAsk(peer, 'sessions', 'sessions'))?.threads.includes(thread))
    throw new HttpError(404, `${peer.label} has no thread ${thread}`)
  const others = shown.flags.filter((set) => set.thread !== thread)
  if (flags && others.length >= MOST_FLAGGED_THREADS)
    throw new HttpError(429, `${MOST_FLAGGED_THREADS} threads have flags; set those of one to null`)
  shown.flags = flags ? [...others, { thread, flags }] : others
  // Once there is any rule, a thread that is in none traces nothing.
  const rules = [
    ...(live.targets.plan.flags ?? [ALL_FLAGS]),
    ...shown.flags.map((set) => ({ threads: { byDefault: false, except: [set.thread] }, flags: set.flags })),
  ]
  await live.targets.followAlone(peer, shown.flags.length > 0 ? { flags: rules } : {})
  await live.targets.settle()
  return shown
}

function liveRoutes(live: Live): Route[] {
  const top = new SharedTop(live.targets.roster)
  const profiled = new Set<LiveTarget>()
  return [
    { method: 'GET', path: '/api/top', answer: () => top.report() },
    {
      method: 'GET',
      path: '/api/targets/:id/stack',
      async answer({ params }) {
        const { peer } = live.target(params.id)
        const answer = await tryAsk(peer, 'stacks', 'stacks')
        return reportStacks([{ peer, answer, fault: answer ? undefined : (peer.fault ?? 'it has ended') }])
      },
    },
    {
      method: 'POST',
      path: '/api/targets/:id/profile',
      async answer({ params, body, signal }) {
        const [target, ms] = [live.target(params.id), durationIn(body)]
        if (profiled.has(target)) throw new HttpError(409, `${target.peer.label} is being profiled already`)
        profiled.add(target)
        return profile(live, target, ms, signal).finally(() => profiled.delete(target))
      },
    },
  ]
}

/** A recording has no loads. What it has in their place is beside them. */
function recordedTop(recording: Recording): RecordedTopReport {
  const unknown = { cpuShare: null, heapUsedBytes: null, queuedMessages: null }
  const processes = activityIn(recording).map((process) => ({
    ...process,
    ...unknown,
    rssBytes: null,
    fault: null,
    threads: process.threads.map((thread) => ({
      ...thread,
      ...unknown,
      loopShare: null,
      loopDelayNs: 0,
      blocked: false,
    })),
  }))
  return { view: 'top', sort: 'cpu', processes, warnings: [] }
}

function recordedRoutes(recording: Recording): Route[] {
  let top: RecordedTopReport | undefined
  const partOf = (id: string): Recording => {
    const process = recording.processes[Number(id) - 1]
    if (!process) throw new HttpError(404, `there is no target ${id.slice(0, 80)}`)
    return { ...recording, processes: [process] }
  }
  return [
    {
      method: 'GET',
      path: '/api/top',
      answer() {
        top ??= recordedTop(recording)
        return top
      },
    },
    {
      method: 'GET',
      path: '/api/targets/:id/stack',
      answer: ({ params }): RecordedStacks => stacksOf(partOf(params.id)),
    },
    {
      method: 'POST',
      path: '/api/targets/:id/profile',
      answer: ({ params }) => profileOf(partOf(params.id), PROFILE_OPTIONS),
    },
  ]
}

export const processRoutes: Routes = (board) => [
  ...(board.source.live ? liveRoutes(board.source.live) : []),
  ...(board.source.recording ? recordedRoutes(board.source.recording) : []),
  {
    method: 'PUT',
    path: '/api/targets/:id/threads/:thread/flags',
    answer({ params, body }) {
      const live = board.live('setting flags')
      return setFlags(live, live.target(params.id), params.thread, flagsIn(body))
    },
  },
]
