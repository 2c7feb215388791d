import './sort-heading.css'

interface Props {
  title: string
  /** Undefined unless the table is in this column's order. */
  order: 'ascending' | 'descending' | undefined
  hint?: string
  words?: boolean
  onSort(): void
}

/** The heading of a column that a table can be sorted by. */
export function SortHeading({ title, order, hint, words, onSort }: Props) {
  return (
    <th scope="col" class={words ? 'sort' : 'sort number'} aria-sort={order}>
      <button type="button" class="link" title={hint} onClick={onSort}>
        {title}
      </button>
    </th>
  )
}
