/** What a route is, and how it refuses. */
import type { ApiError } from './api.js'
import type { Board } from './board.js'

export class HttpError extends Error {
  override name = 'HttpError'

  constructor(
    readonly status: number,
    message: string,
    readonly place: Omit<ApiError, 'error'> = {},
  ) {
    super(message)
  }
}

/** An answer that is not JSON with status 200. */
export class Reply {
  constructor(
    readonly status: number,
    readonly type: string,
    readonly body: string | Buffer,
  ) {}

  static json(status: number, value: unknown): Reply {
    return new Reply(status, 'application/json; charset=utf-8', JSON.stringify(value))
  }
}

export interface ApiRequest {
  /** The segments that the route's path has `:name` for. */
  params: Record<string, string>
  search: URLSearchParams
  /** Empty if there was none. */
  body: Record<string, unknown>
  /** Aborts when the client leaves. */
  signal: AbortSignal
}

export interface Route {
  method: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE'
  /** Such as `/api/cards/:id`. */
  path: string
  /** Gives a Reply, or a value to send as JSON; or throws an HttpError. */
  answer(request: ApiRequest): unknown
}

/** It is called once, as the server starts, so it can keep state and listen to the targets. */
export type Routes = (board: Board) => Route[]
