/** The modules that stacks and flame graphs leave out. */
import { useMemo } from 'preact/hooks'
import { printable } from '../format.js'
import { globTest } from '../glob.js'
import { usePreference } from '../preferences.js'

const MOST_PATTERNS = 100

export function useHiddenModules() {
  const [saved, save] = usePreference<string[]>('processes.hiddenModules', [])
  return useMemo(() => {
    const patterns = saved.map(String)
    // A package's modules are named from the package on, so it is hidden as a folder is.
    const tests = patterns.flatMap((pattern) => [
      globTest(pattern),
      globTest(`${pattern.replace(/\/$/, '')}/*`),
    ])
    return {
      patterns,
      isHidden: (module: string): boolean => tests.some((test) => test(module)),
      hide: (pattern: string): void => save([...new Set([...patterns, pattern])].slice(-MOST_PATTERNS)),
      show: (pattern: string): void => save(patterns.filter((each) => each !== pattern)),
    }
  }, [saved])
}

export function HiddenModules() {
  const { patterns, hide, show } = useHiddenModules()
  const onSubmit = (event: SubmitEvent & { currentTarget: HTMLFormElement }): void => {
    event.preventDefault()
    const pattern = String(new FormData(event.currentTarget).get('pattern')).trim()
    if (pattern !== '') hide(pattern)
    event.currentTarget.reset()
  }
  return (
    <form class="toolbar top-hidden" onSubmit={onSubmit}>
      <label class="field">
        Hide modules
        <input name="pattern" placeholder="such as node:* or express" autocomplete="off" spellcheck={false} />
      </label>
      {patterns.map((pattern) => (
        <button type="button" key={pattern} aria-label={`Show ${pattern}`} onClick={() => show(pattern)}>
          <code>{printable(pattern)}</code> ×
        </button>
      ))}
    </form>
  )
}
