/** What all charts share. */
import { Store } from '../store.js'

/** Milliseconds since 1970. */
export type Span = [fromMs: number, toMs: number]

/** Set by dragging over a chart. While it is, the charts stop following the present. */
export const zoom = new Store<Span | undefined>(undefined)
export const cursorMs = new Store<number | undefined>(undefined)
