import type { SpanContext } from '../types.js'

export type Propagation = 'w3c' | 'b3' | 'b3multi' | 'datadog'

/** B3 can send a decision with no ids. */
export type Carried = SpanContext | { traceId?: undefined; sampled?: boolean; debug?: boolean }

/** Gives a header by its lower-case name, with repeats joined by commas. */
export type ReadHeader = (name: string) => string | undefined

export type HeaderList = Array<[name: string, value: string]>

export interface Format {
  /** The headers that say where a request belongs, or whether it is sampled. */
  names: readonly string[]
  /** Those that only add to them. */
  extras: readonly string[]
  /** Undefined if the headers are absent or malformed. */
  read(header: ReadHeader): Carried | undefined
  /** Its ids are well-formed and in lower case. */
  write(context: SpanContext): HeaderList
}

/** Of a header that was repeated. */
export const firstOf = (value: string | undefined): string | undefined => value?.split(',', 1)[0].trim()

/** A 64-bit id that was padded on its way is the same id. */
export const unpadded = (traceId: string): string => traceId.replace(/^0{16}(?=.{16}$)/, '')
