import { useEffect, useState } from 'preact/hooks'
import { type RequestError, request } from './client.js'

/** Runs `step` now, and again `everyMs` after each has ended, while the page can be seen. Returns what stops it. */
export function poll(step: () => Promise<void>, everyMs: number): () => void {
  let stopped = false
  let timer: number | undefined
  async function run(first: boolean) {
    try {
      if (first || !document.hidden) await step()
    } finally {
      if (!stopped) timer = window.setTimeout(run, everyMs, false)
    }
  }
  run(true)
  return () => {
    stopped = true
    clearTimeout(timer)
  }
}

export interface Polled<T> {
  /** The last good answer, which stays when a later request fails. */
  data?: T
  error?: RequestError
}

/** GETs `path` while the component is shown: once, or repeatedly with `everyMs`. A null path asks for nothing. */
export function usePoll<T>(path: string | null, everyMs?: number): Polled<T> {
  const [result, setResult] = useState<Polled<T> & { path?: string }>({})
  useEffect(() => {
    if (path === null) return
    let wanted = true
    const step = () =>
      request<T>('GET', path).then(
        (data) => void (wanted && setResult({ path, data })),
        (error) =>
          void (
            wanted && setResult((last) => ({ path, error, data: last.path === path ? last.data : undefined }))
          ),
      )
    const stop = everyMs === undefined ? void step() : poll(step, everyMs)
    return () => {
      wanted = false
      stop?.()
    }
  }, [path, everyMs])
  return result.path === path ? result : {}
}
