/** What can be done with a function that a stack or a profile names. */
import type { StackFrame } from '../../../session/events.js'
import type { Functions } from '../../api.js'
import { request } from '../client.js'
import { queryFor } from '../format.js'
import { addCard } from '../state.js'
import { useHiddenModules } from './hidden-modules.js'

const MOST_IN_MODULE = 1000

/** Built-ins and Node's own files are not woven. */
export const isTraceable = ({ module }: StackFrame): boolean => module !== '' && !module.startsWith('node:')

/** V8 calls a method `add` where a query needs `Cart.add`, so the function is looked for by its line. */
export async function trace(frame: StackFrame): Promise<void> {
  const query = encodeURIComponent(queryFor({ module: frame.module, name: '*' }))
  // If this fails, the card is refused too, and that says why.
  const listed = await request<Functions>('GET', `functions?query=${query}&limit=${MOST_IN_MODULE}`).catch(
    () => {},
  )
  const onLine = listed?.functions.filter(
    ({ module, line }) => module === frame.module && line === frame.line,
  )
  const found = onLine?.find(({ name }) => name === frame.name || name.endsWith(`.${frame.name}`))
  await addCard(queryFor(found ?? frame))
}

export function FrameActions({ frame }: { frame: StackFrame }) {
  const { hide } = useHiddenModules()
  const { name, module } = frame
  if (module === '') return null
  return (
    <span class="top-actions">
      <button
        type="button"
        aria-label={`Trace ${name}`}
        disabled={!isTraceable(frame)}
        onClick={() => trace(frame)}
      >
        Trace
      </button>
      <button type="button" class="quiet" aria-label={`Hide ${module}`} onClick={() => hide(module)}>
        Hide module
      </button>
    </span>
  )
}
