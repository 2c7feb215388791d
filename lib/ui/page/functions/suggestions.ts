import { useEffect, useState } from 'preact/hooks'
import type { Functions } from '../../api.js'
import { request } from '../client.js'
import { queryFor } from '../format.js'

const LIMIT = 50
const TYPING_MS = 60

/** Nothing if the server cannot say, which the state bar shows. */
export const findFunctions = (search: string): Promise<Functions> =>
  request<Functions>('GET', `functions?${new URLSearchParams({ search, limit: String(LIMIT) })}`).catch(
    () => ({
      functions: [],
      matched: 0,
    }),
  )

/** The last answer stays until the next comes, so that the list does not flicker; `search` says what it answers. */
export function useSuggestions(search: string | undefined): (Functions & { search: string }) | undefined {
  const [found, setFound] = useState<Functions & { search: string }>()
  useEffect(() => {
    if (search === undefined) return setFound(undefined)
    let wanted = true
    const timer = setTimeout(async () => {
      const answer = await findFunctions(search)
      if (wanted) setFound({ ...answer, search })
    }, TYPING_MS)
    return () => {
      wanted = false
      clearTimeout(timer)
    }
  }, [search])
  return search === undefined ? undefined : found
}

function sharedStart([first, ...rest]: string[]): string {
  let length = 0
  while (length < first.length && rest.every((text) => text[length] === first[length])) length++
  return first.slice(0, length)
}

/** What Tab makes of `typed`, if it can add anything. */
export function completion(
  typed: string,
  { functions, matched, commonPrefix }: Functions,
): string | undefined {
  const allListed = matched > 0 && functions.length === matched
  const prefix = allListed ? sharedStart(functions.map(queryFor)) : commonPrefix
  return prefix !== typed && prefix?.toLowerCase().includes(typed.toLowerCase()) ? prefix : undefined
}
