import './shell.css'
import type { FunctionComponent } from 'preact'
import { useErrorBoundary } from 'preact/hooks'
import { FunctionsScreen } from './functions/screen.js'
import { GcScreen } from './gc/screen.js'
import { ProcessesScreen } from './processes/screen.js'
import { SequenceScreen } from './sequence/screen.js'
import { useServerState } from './state.js'
import { Notices, StateBar } from './state-bar.js'
import { Store, useStore } from './store.js'
import { chosenTheme, THEMES } from './theme.js'

/** A screen is mounted only while its tab is chosen, and only once the server has given its state. */
const TABS: Array<{ hash: string; title: string; Screen: FunctionComponent }> = [
  { hash: '#functions', title: 'Functions', Screen: FunctionsScreen },
  { hash: '#processes', title: 'Processes', Screen: ProcessesScreen },
  { hash: '#gc', title: 'GC', Screen: GcScreen },
  { hash: '#sequence', title: 'Sequence', Screen: SequenceScreen },
]

const hash = new Store(location.hash)
addEventListener('hashchange', () => hash.set(location.hash))

/** A screen that fails must not take the pause switch with it. */
function Guarded({ Screen }: { Screen: FunctionComponent }) {
  const [error, retry] = useErrorBoundary((thrown) => console.error(thrown))
  if (!error) return <Screen />
  return (
    <p class="notice bad" role="alert">
      This screen failed: {String(error)}
      <button type="button" onClick={retry}>
        Try again
      </button>
    </p>
  )
}

function ThemeChoice() {
  return (
    <select
      class="theme"
      aria-label="Theme"
      title="Theme"
      value={useStore(chosenTheme)}
      onChange={(event) => chosenTheme.set(event.currentTarget.value)}
    >
      {THEMES.map((theme) => (
        <option key={theme}>{theme}</option>
      ))}
    </select>
  )
}

export function Shell() {
  const wanted = useStore(hash)
  const state = useServerState()
  const tab = TABS.find((each) => each.hash === wanted) ?? TABS[0]
  return (
    <>
      <header class="top">
        <h1>ringtrace</h1>
        <nav aria-label="Screens">
          {TABS.map((each) => (
            <a key={each.hash} href={each.hash} aria-current={each === tab ? 'page' : undefined}>
              {each.title}
            </a>
          ))}
        </nav>
        <StateBar />
        <ThemeChoice />
      </header>
      <Notices />
      <main aria-label={tab.title}>{state && <Guarded key={tab.hash} Screen={tab.Screen} />}</main>
    </>
  )
}
