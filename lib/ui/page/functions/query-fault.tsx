import type { RequestError } from '../client.js'
import { placeOf } from './query-line.js'

export interface Refusal {
  line: string
  error: RequestError
}

export function QueryFault({ refusal: { line, error }, onForce }: { refusal: Refusal; onForce: () => void }) {
  const at = placeOf(line, error.body)
  const tooMany = error.status === 409
  const marked = at === undefined ? '' : (/^(?:[\w$]+|.)/u.exec(line.slice(at))?.[0] ?? '')
  return (
    <div id="query-fault" class={tooMany ? 'notice warn' : 'notice bad'} role="alert">
      {at !== undefined && (
        <code>
          {line.slice(0, at)}
          <mark>{marked || ' '}</mark>
          {line.slice(at + marked.length)}
        </code>
      )}
      {/* The lines after the first repeat the query, with a caret under the place. */}
      <span>{at === undefined ? error.message : error.message.split('\n')[0]}</span>
      {tooMany && (
        <button type="button" onClick={onForce}>
          Trace them anyway
        </button>
      )}
    </div>
  )
}
