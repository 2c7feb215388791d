/** Makes the call, in the measured process. Like the meter, it imports nothing of the tracer. */
import { inspect } from 'node:util'
import { deserialize } from 'node:v8'
import { describeError, note } from './meter.js'
import type { Call } from './parse-call.js'

/** How long timers, servers and workers may keep the process alive once the call has finished. */
const LINGER_MS = 1000
const LONGEST_RESULT = 2 ** 16
const SHOWN = { depth: 8, maxArrayLength: 1000, breakLength: Number.POSITIVE_INFINITY, compact: true }

type Holder = Record<string, unknown> | undefined

/** A CommonJS module that is itself a function is its own `default`, and one that is imported is under that. */
function find(exports: Holder, { path, module }: Call): () => unknown {
  for (const root of [exports, exports?.default, { default: exports }] as Holder[]) {
    const owner = path.slice(0, -1).reduce((holder, key) => holder?.[key] as Holder, root)
    const found = owner?.[path[path.length - 1]]
    if (typeof found === 'function') return found.bind(owner)
  }
  const names = Object.keys(exports ?? {}).join(', ') || 'nothing by name'
  throw new TypeError(`${module} exports no function ${path.join('.')}; it exports ${names}`)
}

export async function makeCall(exports: Holder, serialized: string): Promise<void> {
  const call: Call = deserialize(Buffer.from(serialized, 'base64'))
  const now = process.hrtime.bigint
  let began = now()
  try {
    const target: (...args: unknown[]) => unknown = find(exports, call)
    began = now()
    let value = target(...call.args)
    if (typeof (value as Holder)?.then === 'function') value = await value
    const ns = Number(now() - began)
    note({ type: 'call', ns, result: inspect(value, SHOWN).slice(0, LONGEST_RESULT) })
  } catch (error) {
    note({ type: 'call', ns: Number(now() - began), error: describeError(error) })
  }
  setTimeout(() => {
    note({ type: 'lingered' })
    process.exit()
  }, LINGER_MS).unref()
}
