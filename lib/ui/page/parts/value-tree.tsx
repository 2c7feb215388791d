import type { ComponentChildren } from 'preact'
import { useState } from 'preact/hooks'
import { RESERVED } from '../../../capture/field-names.js'
import type { Captured } from '../../../session/events.js'
import { valueText } from '../../../views/text/value.js'
import { printable } from '../format.js'

type Branch = [label: string | undefined, value: Captured]

const typeOf = (value: Captured): Captured | undefined =>
  typeof value === 'object' && value !== null && !Array.isArray(value) ? value.$type : undefined

const numbered = (items: Captured[]): Branch[] =>
  items.map((item, index) => [typeOf(item) === 'more' ? undefined : String(index), item])

function branchesOf(value: Captured): Branch[] {
  if (typeof value !== 'object' || value === null) return []
  if (Array.isArray(value)) return numbered(value)
  const { $type, $class: _, $more, ...fields } = value
  if ($type === 'map' && Array.isArray(value.items))
    return value.items.map((item) =>
      Array.isArray(item) ? [valueText(item[0]), item[1]] : [undefined, item],
    )
  if (($type === 'set' || $type === 'numbers') && Array.isArray(value.items)) return numbered(value.items)
  if ($type !== undefined && $type !== 'error') return []
  const branches = Object.entries(fields).map(
    ([key, field]): Branch => [RESERVED.test(key) ? key.slice(1) : key, field],
  )
  if ($more !== undefined && branches.length > 0) branches.push([undefined, { $type: 'more', count: $more }])
  return branches
}

function colourOf(value: Captured): string | undefined {
  if (typeof value === 'string' || typeOf(value) === 'string') return 'string'
  if (typeof value !== 'object' || value === null) return 'scalar'
  return typeOf(value) === 'error' ? 'error' : undefined
}

interface FoldProps {
  summary: ComponentChildren
  open?: boolean
  /** Called only while it is open. */
  children: () => ComponentChildren
}

/** A line of a tree that opens. */
export function Fold({ summary, open: atFirst = false, children }: FoldProps) {
  const [open, setOpen] = useState(atFirst)
  return (
    <details class="tree" open={open} onToggle={(event) => setOpen(event.currentTarget.open)}>
      <summary>{summary}</summary>
      {open && <div class="branches">{children()}</div>}
    </details>
  )
}

/** A captured value on one line, which opens into its fields. */
export function ValueTree({ value, label, open }: { value: Captured; label?: string; open?: boolean }) {
  const branches = branchesOf(value)
  const line = (
    <>
      {label !== undefined && <span class="key">{printable(label)}: </span>}
      <span class={colourOf(value)}>{valueText(value)}</span>
    </>
  )
  if (branches.length === 0)
    return (
      <div class="tree">
        <div class="leaf">{line}</div>
      </div>
    )
  return (
    <Fold summary={line} open={open}>
      {() => branches.map(([key, branch], index) => <ValueTree key={index} label={key} value={branch} />)}
    </Fold>
  )
}
