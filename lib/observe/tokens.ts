/** The `token` action. */
import { threadId } from 'node:worker_threads'
import type { Capturer } from '../capture/capture.js'
import type { FunctionInfo } from '../probe/contract.js'
import { FAILED } from '../query/matcher.js'
import { currentToken, enterToken } from '../sources/token.js'
import { type Match, type Sink, WatchedCall } from './filter.js'

let lastToken = 0

/** The call, and all that it starts, has the token; the code around it does not. */
class TokenCall extends WatchedCall {
  private interrupted: string | undefined

  constructor(
    info: FunctionInfo,
    private readonly label: string,
  ) {
    super(info.kind, [])
    this.resumed()
  }

  protected override resumed(): void {
    this.interrupted = currentToken()
    enterToken(this.label)
  }

  protected override paused(): void {
    enterToken(this.interrupted)
  }

  override leave(): void {
    super.leave(undefined)
  }

  protected matched(): void {}
}

/** The token that a match sets, if it sets one. `name` is that of what matched. */
export function tokenLabel(
  name: string,
  { rule: { clause }, call }: Match,
  capturer: Capturer,
): string | undefined {
  if (clause.token === undefined) return undefined
  const value = clause.token.label?.evaluate(call)
  // Without a label of its own, what is part of a chain already stays in it.
  if (value === undefined || value === FAILED)
    return currentToken() ?? `${name}#${process.pid}.${threadId}.${++lastToken}`
  return capturer.key(value, clause.token.label?.names ?? []).key
}

export function tokenSink(info: FunctionInfo, capturer: Capturer): Sink {
  const begin = (match: Match) => {
    const label = tokenLabel(info.name, match, capturer)
    return label === undefined ? undefined : new TokenCall(info, label).token()
  }
  return { begin, defer: () => undefined }
}
