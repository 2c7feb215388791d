import { preference } from './preferences.js'
import { Store, useStore } from './store.js'

export const THEMES = ['system', 'light', 'dark'] as const
export const chosenTheme = preference<string>('theme', 'system')

const systemDark = matchMedia('(prefers-color-scheme: dark)')
const shownTheme = new Store('light')

function apply() {
  const dark = chosenTheme.value === 'dark' || (chosenTheme.value !== 'light' && systemDark.matches)
  document.documentElement.dataset.theme = dark ? 'dark' : 'light'
  shownTheme.set(document.documentElement.dataset.theme)
}
systemDark.addEventListener('change', apply)
chosenTheme.subscribe(apply)
apply()

/** `light` or `dark`. A canvas uses it to know when to draw again. */
export const useTheme = (): string => useStore(shownTheme)

/** The present value of a token of tokens.css, such as `--accent`, for a canvas. */
export const cssToken = (name: string): string =>
  getComputedStyle(document.documentElement).getPropertyValue(name).trim()
