import type { Point } from '../../api.js'
import { formatClock } from '../format.js'
import { useStore } from '../store.js'
import { LATENCIES, type Measure, RATES } from './measures.js'
import { type History, pointAt } from './series.js'
import { cursorMs } from './time-window.js'

function figure({ of, format }: Measure, point: Point | undefined): string {
  const value = point ? of(point) : null
  return value === null ? '–' : format(value)
}

/** Of the second under the cursor, or else of `now`; and of all the card's time. It is the charts' legend too. */
export function Figures({ history, now, recorded }: { history?: History; now?: Point; recorded: boolean }) {
  const atMs = useStore(cursorMs)
  const point = atMs === undefined ? now : pointAt(history?.points ?? [], atMs)
  const idle = recorded ? 'cursor' : 'now'
  const moment = atMs === undefined ? idle : formatClock(point?.timeMs ?? atMs)
  return (
    <div class="figures">
      {[[...RATES, ...LATENCIES.slice(0, 2)], LATENCIES.slice(2)].map((measures, half) => (
        <table key={half} aria-label={half === 0 ? 'Rates and mean' : 'Quantiles'}>
          <thead>
            <tr>
              <td />
              {measures.map(({ name, colour }) => (
                <th key={name} scope="col" class={`swatch ${colour}`}>
                  {name}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            <tr class="moment">
              <th scope="row">{moment}</th>
              {measures.map((measure) => (
                <td
                  key={measure.name}
                  class={measure.colour === 'bad' && point?.errors ? 'failing' : undefined}
                >
                  {figure(measure, point)}
                </td>
              ))}
            </tr>
            <tr class="faint">
              <th scope="row">overall</th>
              {measures.map((measure) => (
                <td key={measure.name}>{figure(measure, history?.total)}</td>
              ))}
            </tr>
          </tbody>
        </table>
      ))}
    </div>
  )
}
