import './query-box.css'
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks'
import type { RequestError } from '../client.js'
import { formatCount, printable, queryFor } from '../format.js'
import { usePreference } from '../preferences.js'
import { startCard } from '../state.js'
import { Store, useStore } from '../store.js'
import { QueryFault, type Refusal } from './query-fault.js'
import { type NameSpan, nameAt, parseLine, placeOf } from './query-line.js'
import { completion, findFunctions, useSuggestions } from './suggestions.js'

const MAX_RECENT = 20

/** It outlives a visit to another tab. `moved` is set when the page, not the user, has changed it. */
const draft = new Store({ line: '', caret: 0, moved: false })

/** Puts `line` in the box, with the focus. */
export const editLine = (line: string, caret = line.length): void => draft.set({ line, caret, moved: true })

const withName = (line: string, { start, end }: NameSpan, name: string) => ({
  line: line.slice(0, start) + name + line.slice(end),
  caret: start + name.length,
})

export function QueryBox() {
  const input = useRef<HTMLInputElement>(null)
  const typing = useStore(draft)
  const { line } = typing
  const [recent, setRecent] = usePreference<string[]>('recent', [])
  const [open, setOpen] = useState(false)
  const [active, setActive] = useState(-1)
  const [refusal, setRefusal] = useState<Refusal>()
  const starting = useRef(false)

  const name = nameAt(line, typing.caret)
  const found = useSuggestions(open ? name?.typed : undefined)
  const options =
    line.trim() === ''
      ? recent.map((text) => ({ text, detail: '', line: text, caret: text.length }))
      : (found?.functions ?? []).map((listed) => ({
          text: queryFor(listed),
          detail: `(${listed.params.map((param) => param || '_').join(', ')})`,
          ...withName(line, name as NameSpan, queryFor(listed)),
        }))
  const shown = open && options.length > 0
  const chosen = shown ? options[active] : undefined

  useLayoutEffect(() => {
    if (!typing.moved) return
    input.current?.focus()
    input.current?.setSelectionRange(typing.caret, typing.caret)
    draft.set({ ...typing, moved: false })
  }, [typing])
  useEffect(() => {
    document.getElementById(`suggestion-${active}`)?.scrollIntoView({ block: 'nearest' })
  }, [active])
  useEffect(() => {
    const focus = (event: KeyboardEvent) => {
      if (event.key !== '/' || (event.target as Element).matches('input, select')) return
      event.preventDefault()
      input.current?.focus()
    }
    addEventListener('keydown', focus)
    return () => removeEventListener('keydown', focus)
  }, [])

  function show(visible: boolean) {
    setOpen(visible)
    setActive(-1)
  }

  async function start(text: string, force?: boolean) {
    const { query, by } = parseLine(text)
    if (query === '' || starting.current) return
    starting.current = true
    show(false)
    setRefusal(undefined)
    editLine(text)
    try {
      await startCard({ query, by, force })
      setRecent([text.trim(), ...recent.filter((other) => other !== text.trim())].slice(0, MAX_RECENT))
      if (draft.value.line === text) editLine('')
    } catch (thrown) {
      const error = thrown as RequestError
      setRefusal({ line: text, error })
      if (draft.value.line === text) editLine(text, placeOf(text, error.body))
    } finally {
      starting.current = false
    }
  }

  /** Tab moves the focus as usual when there is nothing to complete. */
  async function complete(event: KeyboardEvent) {
    if (chosen) {
      event.preventDefault()
      show(false)
      return editLine(chosen.line, chosen.caret)
    }
    if (!open || !name) return
    const known = found?.search === name.typed ? found : undefined
    if (known && completion(name.typed, known) === undefined) return
    event.preventDefault()
    const longer = completion(name.typed, known ?? (await findFunctions(name.typed)))
    if (longer === undefined || draft.value.line !== line) return
    const next = withName(line, name, longer)
    editLine(next.line, next.caret)
  }

  function onKeyDown(event: KeyboardEvent) {
    if (event.isComposing) return
    if (event.key === 'Tab' && !event.shiftKey) complete(event)
    else if (event.key === 'Escape') {
      if (!shown) setRefusal(undefined)
      show(false)
    } else if (event.key === 'ArrowDown' || event.key === 'ArrowUp') {
      event.preventDefault()
      setOpen(true)
      // The first press of either goes to the first option, as Up does in a shell.
      const step = event.key === 'ArrowDown' ? 1 : options.length - 1
      if (options.length > 0) setActive(chosen ? (active + step) % options.length : 0)
    }
  }

  return (
    <form
      class="query"
      onSubmit={(event) => {
        event.preventDefault()
        start(chosen?.line ?? line)
      }}
    >
      <div class="entry">
        <input
          ref={input}
          class="mono"
          type="text"
          role="combobox"
          aria-label="Query"
          aria-autocomplete="list"
          aria-controls="suggestions"
          aria-expanded={shown}
          aria-activedescendant={chosen && `suggestion-${active}`}
          aria-invalid={refusal !== undefined}
          aria-describedby={refusal && 'query-fault'}
          placeholder="module:function [when guard] [--by expression]"
          autocomplete="off"
          autocapitalize="off"
          spellcheck={false}
          value={line}
          onInput={({ currentTarget: { value, selectionStart } }) => {
            draft.set({ line: value, caret: selectionStart ?? value.length, moved: false })
            setRefusal(undefined)
            show(value !== '')
          }}
          onKeyDown={onKeyDown}
          onBlur={() => show(false)}
        />
        <button type="submit" class="primary">
          Trace
        </button>
        <div
          id="suggestions"
          role="listbox"
          tabIndex={-1}
          aria-label={found ? 'Functions' : 'Recent queries'}
          hidden={!shown}
          onMouseDown={(event) => event.preventDefault()}
        >
          {shown &&
            options.map((option, index) => (
              // biome-ignore lint/a11y/useKeyWithClickEvents: the combobox keeps the focus and takes the keys
              <div
                key={index}
                id={`suggestion-${index}`}
                role="option"
                tabIndex={-1}
                aria-selected={index === active}
                onClick={() => {
                  show(false)
                  editLine(option.line, option.caret)
                }}
              >
                {printable(option.text)}
                <span class="faint">{printable(option.detail)}</span>
              </div>
            ))}
          {found && found.matched > options.length && (
            <p class="faint">{formatCount(found.matched - options.length)} more; keep typing</p>
          )}
        </div>
      </div>
      {refusal && <QueryFault refusal={refusal} onForce={() => start(refusal.line, true)} />}
    </form>
  )
}
