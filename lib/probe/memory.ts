import { threadId } from 'node:worker_threads'
import { warn } from '../warn.js'
import { Layout } from './layout.js'
import { native } from './native.js'

function ringCapacity(): number {
  const text = process.env.RINGTRACE_RING_EVENTS
  if (!text) return 0
  const events = Number(text)
  if (Number.isInteger(events) && events >= 16 && events <= 2 ** 24) return events
  warn(`RINGTRACE_RING_EVENTS must be a whole number from 16 to 16777216, not "${text}"; using the default`)
  return 0
}

/** A thread that only makes spans has nothing to arm, and must not be waited for. */
let plansListener = (): void => {
  native.takePlans()
  native.finishArming()
}

/** `listener` runs from this thread's event loop after any thread has changed a trace session, or one has events. */
export function onPlansChanged(listener: () => void): void {
  plansListener = listener
}

const buffer = native.attach(threadId, ringCapacity(), () => plansListener())

const views = (start: number, bytes: number) => ({
  ints: new Int32Array(buffer, start, bytes / 4),
  floats: new Float64Array(buffer, start, bytes / 8),
})

/** This thread's shared memory. Hot code copies these into constants of its own, which V8 folds. */
export const header = views(0, Layout.FRAMES_AT)
export const frames = views(Layout.FRAMES_AT, Layout.FRAME_BYTES * Layout.MAX_FRAMES)
export const cells = views(Layout.CELLS_AT, Layout.CELL_BYTES * Layout.MAX_CELLS)
export const scratch = new DataView(buffer, Layout.SCRATCH_AT, Layout.SCRATCH_BYTES)

const { stamp } = native
const { floats: headerFloats } = header

/** The time in clock ticks. */
export function now(): number {
  stamp()
  return headerFloats[Layout.NOW]
}
