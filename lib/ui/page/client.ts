import type { ApiError } from '../api.js'

const TOKEN_KEY = 'ringtrace.token'
/** Longer than any profile that the page asks for. */
const TIMEOUT_MS = 120_000

/** Out of the address bar, where a screenshot or a shared link would show it. */
function takeToken(): string {
  const address = new URL(location.href)
  const given = address.searchParams.get('token')
  try {
    if (given === null) return sessionStorage.getItem(TOKEN_KEY) ?? ''
    sessionStorage.setItem(TOKEN_KEY, given)
  } catch {
    // With no storage, only the address can carry it over a reload.
    return given ?? ''
  }
  address.searchParams.delete('token')
  history.replaceState(null, '', address)
  return given
}

const token = takeToken()

export class RequestError extends Error {
  /** `status` is 0 if no answer came. */
  constructor(
    readonly status: number,
    readonly body: ApiError,
  ) {
    super(body.error)
  }
}

export type Method = 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE'

/** `path` is what follows /api/. Rejects only with a RequestError. */
export async function request<T = unknown>(method: Method, path: string, body?: unknown): Promise<T> {
  let response: Response
  let text: string
  try {
    response = await fetch(`api/${path}`, {
      method,
      headers: {
        authorization: `Bearer ${token}`,
        ...(body !== undefined && { 'content-type': 'application/json' }),
      },
      body: JSON.stringify(body),
      signal: AbortSignal.timeout(TIMEOUT_MS),
    })
    text = await response.text()
  } catch {
    throw new RequestError(0, { error: 'the server does not answer' })
  }
  let answer: unknown
  try {
    answer = text === '' ? undefined : JSON.parse(text)
  } catch {
    throw new RequestError(response.status, { error: `the answer (status ${response.status}) is not JSON` })
  }
  if (response.ok) return answer as T
  throw new RequestError(response.status, { error: `status ${response.status}`, ...(answer as object) })
}
