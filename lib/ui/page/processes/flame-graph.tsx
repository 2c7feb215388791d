/** Callers above their callees, each as wide as its share of the time. */
import { useMemo, useRef, useState } from 'preact/hooks'
import type { Profile, SampledCall } from '../../../views/profile.js'
import { whereText } from '../../../views/text/process-names.js'
import { formatNs, formatShare, printable } from '../format.js'
import { type Box, layOut, matchedNs, neighbour, withoutHidden } from './flame-layout.js'
import { FrameActions, isTraceable, trace } from './frame.js'
import { HiddenModules, useHiddenModules } from './hidden-modules.js'

const BOX_HEIGHT = 20
const TONES = 5
const LEAST_NAMED_SHARE = 0.025

/** One colour for each module, and grey for Node's and V8's own. */
function toneOf(module: string): string {
  if (module === '' || module.startsWith('node:')) return 'var(--series-6)'
  const hash = [...module].reduce((sum, letter) => (sum * 31 + letter.charCodeAt(0)) % 65521, 0)
  return `var(--series-${1 + (hash % TONES)})`
}

function rootOf({ busyNs, tree }: Profile): SampledCall {
  return { name: 'all', module: '', line: 0, column: 0, selfNs: 0, totalNs: busyNs, children: tree }
}

export function FlameGraph({ profile }: { profile: Profile }) {
  const { isHidden } = useHiddenModules()
  const [zoom, setZoom] = useState('')
  const [pointed, setPointed] = useState<string>()
  const [focused, setFocused] = useState('')
  const [search, setSearch] = useState('')
  const graph = useRef<HTMLFieldSetElement>(null)
  const root = useMemo(() => withoutHidden(rootOf(profile), isHidden), [profile, isHidden])
  const boxes = useMemo(() => layOut(root, zoom), [root, zoom])
  const current = boxes.find(({ id }) => id === focused) ?? boxes[0]
  const { call: told } = boxes.find(({ id }) => id === pointed) ?? current
  const wanted = search.trim().toLowerCase()
  const matches = (call: SampledCall): boolean =>
    call !== root && `${call.module}:${call.name}`.toLowerCase().includes(wanted)
  const timeText = (ns: number): string => `${formatNs(ns)} (${formatShare(ns / root.totalNs)})`

  const onKeyDown = (event: KeyboardEvent, box: Box): void => {
    if (event.key === 'Escape') setZoom('')
    if (!event.key.startsWith('Arrow')) return
    event.preventDefault()
    setPointed(undefined)
    const next = neighbour(boxes, box, event.key)
    if (next) graph.current?.querySelectorAll('button')[boxes.indexOf(next)].focus()
  }

  return (
    <>
      <div class="toolbar">
        <input
          type="search"
          aria-label="Search the profile"
          placeholder="Search functions"
          value={search}
          onInput={(event) => setSearch(event.currentTarget.value)}
        />
        {wanted && <output>{timeText(matchedNs(root, matches))} matches</output>}
        {zoom !== '' && (
          <button type="button" onClick={() => setZoom('')}>
            Reset zoom
          </button>
        )}
        <span class="spacer" />
        <HiddenModules />
      </div>
      <section class="top-frame flame-told" aria-label="Frame details">
        <code>
          <b>{printable(told.name)}</b> <span class="faint">{whereText(told)}</span>
        </code>
        <span>
          total {timeText(told.totalNs)}, self {timeText(told.selfNs)}
        </span>
        {told === current.call && <FrameActions frame={told} />}
      </section>
      <div class="scroll flame-scroll">
        <fieldset
          class="flame"
          aria-label="Flame graph"
          ref={graph}
          style={{
            height: `${boxes.reduce((most, { depth }) => Math.max(most, depth + 1), 0) * BOX_HEIGHT}px`,
          }}
          onPointerLeave={() => setPointed(undefined)}
        >
          {boxes.map((box) => (
            <button
              type="button"
              key={box.id}
              class={wanted ? (matches(box.call) ? 'flame-match' : 'flame-dim') : undefined}
              style={{
                left: `${box.left * 100}%`,
                width: `${box.width * 100}%`,
                top: `${box.depth * BOX_HEIGHT}px`,
                height: `${BOX_HEIGHT}px`,
                '--tone': toneOf(box.call.module),
              }}
              tabIndex={box === current ? 0 : -1}
              aria-current={box === current}
              aria-label={box.call.name}
              onClick={({ shiftKey }) => {
                if (shiftKey && isTraceable(box.call)) trace(box.call)
                else setZoom(box.id)
                setFocused(box.id)
                setPointed(undefined)
              }}
              onFocus={() => setFocused(box.id)}
              // Not on entering: after a zoom, another box comes under a pointer that has not moved.
              onPointerMove={() => setPointed(box.id)}
              onKeyDown={(event) => onKeyDown(event, box)}
            >
              {box.width >= LEAST_NAMED_SHARE && printable(box.call.name)}
            </button>
          ))}
        </fieldset>
      </div>
    </>
  )
}
