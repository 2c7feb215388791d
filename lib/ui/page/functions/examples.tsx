import type { ListedFunction } from '../../../views/functions.js'
import type { Functions } from '../../api.js'
import { printable, queryFor } from '../format.js'
import { usePoll } from '../poll.js'
import { editLine } from './query-box.js'

/** Asked for again, since a program that has just started has not loaded its modules. */
const REFRESH_MS = 3000

function examplesFrom(functions: ListedFunction[]): Array<[line: string, meaning: string]> {
  const named = functions.filter(({ name }) => /^[\w$.]+$/.test(name))
  const own = named.filter(({ module }) => !module.includes('node_modules/'))
  const choices = own.length > 0 ? own : named
  if (choices.length === 0) return []
  const pick = (share: number) => choices[Math.floor(choices.length * share)]
  const withParameter = choices.findLast(({ params }) => /^[\w$]+$/.test(params[0] ?? ''))
  const examples: Array<[string, string]> = [
    [queryFor(pick(0)), 'one function'],
    [`${queryFor(pick(0.3))} when $duration > 10ms`, 'only its slow calls'],
    [`${queryFor(pick(0.6))} when $error`, 'only those that throw'],
  ]
  if (withParameter)
    examples.push([
      `${queryFor(withParameter)} --by ${withParameter.params[0]}`,
      "a heatmap of an argument's values",
    ])
  return examples
}

/** What the screen shows while there is no card. */
export function Examples() {
  const { data } = usePoll<Functions>('functions?limit=200', REFRESH_MS)
  return (
    <section class="examples panel" aria-label="Examples">
      <h2>Trace a function</h2>
      <p class="faint">
        {data?.matched === 0
          ? 'The target has no function to list yet.'
          : 'Type any part of its name above, or start from one of these.'}
      </p>
      <ul>
        {examplesFrom(data?.functions ?? []).map(([line, meaning]) => (
          <li key={meaning}>
            <button type="button" class="link mono" onClick={() => editLine(line)}>
              {printable(line)}
            </button>
            <span class="faint">{meaning}</span>
          </li>
        ))}
      </ul>
      <p class="faint">
        <kbd>/</kbd> goes to the box, <kbd>↑</kbd> <kbd>↓</kbd> choose, <kbd>Tab</kbd> completes and{' '}
        <kbd>Enter</kbd> starts.
      </p>
    </section>
  )
}
