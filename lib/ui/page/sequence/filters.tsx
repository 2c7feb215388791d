import { useState } from 'preact/hooks'
import { formatCount, printable } from '../format.js'
import type { Actor } from './event-log.js'
import { type Filter, KINDS, type Kind } from './filter.js'

const MOST_LISTED_ACTORS = 200

const KIND_TITLES: Record<Kind, string> = {
  messages: 'Messages',
  spawns: 'Spawns and exits',
  marks: 'Marks',
  reports: 'Reports',
}

interface Props {
  filter: Filter
  actors: Map<string, Actor>
  onChange(change: Partial<Filter>): void
}

const toggled = (list: readonly string[], item: string): string[] =>
  list.includes(item) ? list.filter((each) => each !== item) : [...list, item]

function ActorChoice({ filter: { hiddenActors }, actors, onChange }: Props) {
  const [open, setOpen] = useState(false)
  return (
    <details
      class="seq-actors"
      open={open}
      onToggle={(event) => setOpen(event.currentTarget.open)}
      onKeyDown={({ key }) => key === 'Escape' && setOpen(false)}
    >
      <summary>Actors{hiddenActors.length > 0 && ` (${hiddenActors.length} hidden)`}</summary>
      {open && (
        <div class="panel">
          {[...actors.values()].slice(0, MOST_LISTED_ACTORS).map(({ key, name, detail }) => (
            <label key={key}>
              <input
                type="checkbox"
                checked={!hiddenActors.includes(key)}
                onChange={() => onChange({ hiddenActors: toggled(hiddenActors, key) })}
              />{' '}
              {printable(name)} <span class="faint">{printable(detail)}</span>
            </label>
          ))}
          {actors.size === 0 && <p class="faint">None yet.</p>}
          {actors.size > MOST_LISTED_ACTORS && (
            <p class="faint">and {formatCount(actors.size - MOST_LISTED_ACTORS)} more</p>
          )}
        </div>
      )}
    </details>
  )
}

export function Filters(props: Props) {
  const { filter, onChange } = props
  return (
    <div class="toolbar seq-filters">
      <input
        type="search"
        aria-label="Filter by text"
        placeholder="Label or payload"
        value={filter.text}
        onInput={(event) => onChange({ text: event.currentTarget.value })}
      />
      <input
        type="search"
        aria-label="Filter by token"
        placeholder="Token, as order-*"
        value={filter.token}
        onInput={(event) => onChange({ token: event.currentTarget.value })}
      />
      {KINDS.map((kind) => (
        <label key={kind} class={`field seq-${kind}`}>
          <input
            type="checkbox"
            checked={!filter.hiddenKinds.includes(kind)}
            onChange={() => onChange({ hiddenKinds: toggled(filter.hiddenKinds, kind) })}
          />
          {KIND_TITLES[kind]}
        </label>
      ))}
      <ActorChoice {...props} />
      <label class="field" title="Reports of a higher level are left out">
        Detail
        <input
          type="range"
          aria-label="Detail level"
          min={0}
          max={100}
          value={filter.level}
          onInput={(event) => onChange({ level: event.currentTarget.valueAsNumber })}
        />
        <span class="seq-level">{filter.level}</span>
      </label>
    </div>
  )
}
