import { getHeapStatistics } from 'node:v8'
import { resourceLimits } from 'node:worker_threads'

const MB = 2 ** 20
const LARGEST_YOUNG_GENERATION = 384 * MB
const flags = `${process.env.NODE_OPTIONS} ${process.execArgv.join(' ')}`
const flag = [...flags.matchAll(/--max[-_]old[-_]space[-_]size=(\d+)/g)].at(-1)?.[1]
const oldGenerationMb = Number(flag) || resourceLimits?.maxOldGenerationSizeMb

/** Bytes that this thread's heap can still take, at least. */
export function heapRoom(): number {
  const { heap_size_limit: total, used_heap_size: used } = getHeapStatistics()
  // V8's figure includes the young generation, which can be many times a small old one, and data
  // that lives for a while has to fit in the old one.
  const old = oldGenerationMb ? oldGenerationMb * MB : Math.max(total / 2, total - LARGEST_YOUNG_GENERATION)
  return Math.min(total, old) - used
}
