import type { Reported } from '../types.js'

export interface Body {
  bytes: Uint8Array
  headers: Record<string, string>
}

/** What became of one attempt. `rejected` counts those that a back end refused while it took the rest. */
export type Outcome =
  | { is: 'sent'; rejected?: number; why?: string }
  | { is: 'rejected'; why: string }
  | { is: 'busy' | 'down'; why: string; retryAfterMs?: number }

/** How one destination wants its items. */
export interface Protocol {
  /** What to send for this item, if anything. */
  admit(item: Reported): Reported | undefined
  encode(items: Reported[]): Body
  /** From the body of a successful answer. */
  readRejections?(answer: Buffer): { rejected: number; why: string }
}

export type Transport = (body: Body) => Promise<Outcome>
