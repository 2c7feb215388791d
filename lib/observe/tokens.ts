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

export function tokenSink(info: FunctionInfo, capturer: Capturer): Sink {
  const begin = ({ rule: { clause }, call }: Match) => {
    if (clause.token === undefined) return undefined
    const value = clause.token.label?.evaluate(call)
    // Without a label of its own, a call that is part of a chain already stays in it.
    if (value === undefined || value === FAILED) {
      return new TokenCall(
        info,
        currentToken() ?? `${info.name}#${process.pid}.${threadId}.${++lastToken}`,
      ).token()
    }
    return new TokenCall(info, capturer.key(value, clause.token.label?.names ?? []).key).token()
  }
  return { begin, defer: () => undefined }
}
