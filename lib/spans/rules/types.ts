/** The public types of rules. docs/span-rules.md is their manual. */
import type { FinishedSpan } from '../types.js'

/** `error` is the name of the span's error. */
type Subject = 'name' | 'duration' | 'error' | `tags.${string}`

/** A duration is milliseconds, or text such as `'50ms'`. */
export type Condition =
  | readonly ['present', Subject]
  | readonly ['equal', Subject, string | number | boolean]
  | readonly ['same', Subject, Subject]
  | readonly ['greater' | 'less', Subject, number | string]
  | readonly ['between', Subject, number | string, number | string]
  | readonly ['not', Condition]
  | readonly ['oneIn', number]

/** All of the conditions, or a guard in the syntax of queries. */
type When = readonly Condition[] | string

export type Rule =
  | { at: 'start'; when?: When; record: boolean }
  | {
      at?: 'finish'
      when?: When
      report?: boolean
      /** A key, in which `{name}`, `{error}` and `{tags.KEY}` stand for the span's. */
      count?: string
    }

/** A finished span as JSON, without its secrets. Each bigint has become a string of digits. */
export interface SpanSnapshot extends Omit<FinishedSpan, 'startNs' | 'annotations'> {
  startNs: string
  annotations: Array<{ timeNs: string; label: string; tags: FinishedSpan['tags'] }>
}

export interface Counter {
  key: string
  count: number
  /** The last span that was counted. Only a counter that is asked for by its key has it. */
  snapshot?: SpanSnapshot
}

export interface CounterTable {
  counters: Counter[]
  /** Counts that were lost because there was no room for their key. */
  overflow: number
}

export interface Counters {
  list(): CounterTable
  read(key: string): Counter | undefined
  /** One counter, or all. It returns what it deleted. */
  delete(key?: string): CounterTable
}
