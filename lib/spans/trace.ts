import { hexOf } from './ids.js'
import type { Route } from './settings.js'
import type { OpenSpan } from './span.js'

/** What the spans under one local root share. */
export class LocalTrace {
  /** The id, from its highest word. */
  id0 = 0
  id1 = 0
  id2 = 0
  id3 = 0
  /** Whether the id has 128 bits. */
  isWide = true
  sampled = false
  /** False for a caller that left `sampled` to this process, which decides when it starts a span. */
  isDecided = true
  debug = false
  state: string | undefined = undefined
  ttlNs = 0

  /** These are open-traces.ts's. */
  activeAt = 0
  newestSpan: OpenSpan | undefined = undefined
  older: LocalTrace | undefined = undefined
  newer: LocalTrace | undefined = undefined

  private text = ''

  constructor(public route: Route) {}

  get id(): string {
    const high = this.isWide && this.text === '' ? hexOf(this.id0) + hexOf(this.id1) : ''
    this.text ||= high + hexOf(this.id2) + hexOf(this.id3)
    return this.text
  }
}
