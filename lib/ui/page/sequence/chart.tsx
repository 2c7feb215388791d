/** The columns and the rows in sight. However many events there are, it has a few hundred elements. */
import { useLayoutEffect } from 'preact/hooks'
import { printable } from '../format.js'
import type { Actor, Row } from './event-log.js'
import { indexOf, KIND_OF, type Selection } from './filter.js'
import { clockOf, isFailure, noteOf } from './labels.js'
import { arrow, columnX, GUTTER, NEAR_ROWS, ROW_HEIGHT, type Shape, shapeOf } from './shapes.js'
import { HEADING_HEIGHT, useViewport } from './viewport.js'

const [LEAST_COLUMN, MOST_COLUMN] = [88, 320]
const LONGEST_LABEL = 200
const LABEL_GAP = 9
/** Room for the labels of the last column. */
const TAIL = 100

interface Props {
  selection: Selection
  originNs: string
  chosen: Row | undefined
  following: boolean
  onlyActor: string | undefined
  onChoose(row: Row | undefined): void
  onScrolled(isAtEnd: boolean): void
  onActor(actor: Actor): void
}

function Label({ row, shape, width }: { row: Row; shape: Shape; width: number }) {
  const style =
    shape.place === 'before'
      ? { right: `${width - shape.x + LABEL_GAP}px` }
      : { left: `${shape.x + LABEL_GAP}px`, maxWidth: `${width - shape.x - LABEL_GAP - 4}px` }
  const note = noteOf(row)
  return (
    <span class={`seq-label seq-${shape.place}`} style={style}>
      {!shape.noteOnly && <span class="seq-words">{row.label.slice(0, LONGEST_LABEL)}</span>}
      {note && <span class={shape.unknown ? 'seq-note seq-doubt' : 'seq-note'}>{note}</span>}
    </span>
  )
}

/** What the drawing says, for those who cannot see it. */
function spoken(row: Row): string {
  const ends = row.from === row.to ? row.from.name : `${row.from.name} to ${row.to.name}`
  return [`${row.event.type} ${ends}: ${row.label.slice(0, LONGEST_LABEL)}`, noteOf(row)]
    .filter(Boolean)
    .join(', ')
}

export function Chart(props: Props) {
  const { selection, originNs, chosen, following, onlyActor, onChoose, onActor } = props
  const { rows, columns, columnOf } = selection
  const view = useViewport(rows, following, props.onScrolled)
  const fit = Math.floor((view.width - GUTTER - TAIL) / Math.max(1, columns.length))
  const columnWidth = Math.min(MOST_COLUMN, Math.max(LEAST_COLUMN, fit))
  const width = Math.max(view.width, GUTTER + columns.length * columnWidth + TAIL)
  const xOf = (actor: Actor): number => columnX(columnOf(actor), columnWidth)
  // An arrow is drawn by the row where it ends, which may be below those in sight.
  const first = Math.max(0, view.firstRow - NEAR_ROWS)
  const drawn = rows
    .slice(first, view.firstRow + view.pageRows + NEAR_ROWS + 2)
    .map((row, at) => ({ row, index: first + at, shape: shapeOf(row, first + at, selection, columnWidth) }))
  const chosenIndex = indexOf(rows, chosen)
  const partnerIndex = indexOf(rows, chosen?.partner)

  useLayoutEffect(() => {
    if (!chosen || chosenIndex === undefined) return
    view.reveal(chosenIndex, xOf(chosen.event.type === 'receive' ? chosen.to : chosen.from))
  }, [chosen, view.pageRows, view.width])

  const onKeyDown = (event: KeyboardEvent): void => {
    if (event.ctrlKey || event.metaKey || event.altKey) return
    const by = (step: number): number =>
      chosenIndex === undefined ? view.firstRow + (step < 0 ? view.pageRows - 1 : 0) : chosenIndex + step
    const targets: Record<string, number | undefined> = {
      ArrowDown: by(1),
      ArrowUp: by(-1),
      PageDown: by(view.pageRows),
      PageUp: by(-view.pageRows),
      Home: 0,
      End: rows.length - 1,
      Enter: partnerIndex,
    }
    const target = targets[event.key]
    if (event.key === 'Escape') onChoose(undefined)
    if (target === undefined) return
    event.preventDefault()
    onChoose(rows[Math.max(0, Math.min(rows.length - 1, target))])
  }

  /** The whole of the chosen message, however far apart its ends are. */
  const chosenArrow = () => {
    if (!chosen?.partner || chosenIndex === undefined || partnerIndex === undefined) return undefined
    const receive = chosenIndex > partnerIndex ? chosen : chosen.partner
    const { line, solid } = arrow(xOf(receive.from), xOf(receive.to), Math.abs(chosenIndex - partnerIndex))
    const y = (Math.max(chosenIndex, partnerIndex) - first) * ROW_HEIGHT
    return (
      <g class="seq-chosen" transform={`translate(0 ${y})`}>
        <path class="seq-line" d={line} />
        <path d={solid} />
      </g>
    )
  }

  const toneOf = ({ event }: Row): string => `seq-${isFailure(event) ? 'failed' : KIND_OF[event.type]}`
  const height = Math.max(drawn.length, view.pageRows) * ROW_HEIGHT
  return (
    <div class="seq-scroll" ref={view.ref} onScroll={view.onScroll}>
      <div class="seq-heading" style={{ width: `${width}px`, height: `${HEADING_HEIGHT}px` }}>
        <span class="seq-time" style={{ width: `${GUTTER}px` }}>
          Time
        </span>
        {columns.map((actor) => (
          <button
            type="button"
            key={actor.key}
            style={{ width: `${columnWidth}px` }}
            title={`Show only the events of ${printable(actor.name)}`}
            aria-pressed={actor.key === onlyActor}
            disabled={actor.key === ''}
            onClick={() => onActor(actor)}
          >
            <b>{printable(actor.name)}</b> <small>{printable(actor.detail)}</small>
          </button>
        ))}
      </div>
      <div
        class="seq-body"
        role="listbox"
        aria-label="Events"
        aria-activedescendant={chosen && `event-${chosen.number}`}
        tabIndex={0}
        style={{ width: `${width}px`, height: `${Math.max(rows.length, view.pageRows) * ROW_HEIGHT}px` }}
        onKeyDown={onKeyDown}
      >
        <svg aria-hidden="true" width={width} height={height} style={{ top: `${first * ROW_HEIGHT}px` }}>
          <path
            class="seq-lives"
            d={columns.map((_, at) => `M${columnX(at, columnWidth)} 0v${height}`).join('')}
          />
          {drawn.map(({ row, index, shape }) => (
            <g
              key={row.number}
              class={toneOf(row)}
              transform={`translate(0 ${(index - first) * ROW_HEIGHT})`}
            >
              <path class={shape.unknown ? 'seq-line seq-unknown' : 'seq-line'} d={shape.line} />
              <path d={shape.solid} />
            </g>
          ))}
          {chosenArrow()}
        </svg>
        {drawn.map(({ row, index, shape }) => (
          // biome-ignore lint/a11y/useKeyWithClickEvents: the list takes the keys for its options.
          <div
            key={row.number}
            id={`event-${row.number}`}
            class={`seq-row ${toneOf(row)}${index === partnerIndex ? ' seq-partner' : ''}`}
            role="option"
            tabIndex={-1}
            aria-label={spoken(row)}
            aria-selected={index === chosenIndex}
            aria-posinset={index + 1}
            aria-setsize={rows.length}
            style={{ top: `${index * ROW_HEIGHT}px`, height: `${ROW_HEIGHT}px` }}
            // A row that had the focus would lose it on scrolling out of sight.
            onFocus={({ currentTarget }) => currentTarget.parentElement?.focus({ preventScroll: true })}
            onClick={() => onChoose(row)}
          >
            <span class="seq-time" style={{ width: `${GUTTER}px` }}>
              {clockOf(originNs, row.event.atNs)}
            </span>
            <Label row={row} shape={shape} width={width} />
          </div>
        ))}
      </div>
    </div>
  )
}
