/** What a source map says about the functions and identifiers of generated code. */
import { fileURLToPath } from 'node:url'
import type { Origins, Position } from '../weave/origins.js'
import type { SourceMap } from './read.js'

type Segment = [column: number, source: number, line: number, originalColumn: number, name?: number]

/** A bundler's own scheme, as in `webpack://app/./src/a.ts`, is dropped. */
function pathOf(source: string): string {
  if (!source.startsWith('file:///')) return source.replace(/^[a-z][\w+.-]+:\/\/[^/]*\//i, '')
  try {
    return fileURLToPath(source)
  } catch {
    return source.slice('file://'.length)
  }
}

export class MapOrigins implements Origins {
  readonly sources: string[]
  readonly isCoarse: boolean
  /** Every segment in the order of the generated code, and its offset there. */
  private readonly segments: Array<Segment | undefined> = []
  private readonly offsets: number[] = []

  constructor(private readonly map: SourceMap) {
    this.sources = map.sources.map(pathOf)
    let stepsAlong = 0
    let stepsDown = 0
    let last: Segment | undefined
    map.lines.forEach((segments, line) => {
      for (const any of segments) {
        const segment = any.length > 1 ? (any as Segment) : undefined
        this.segments.push(segment)
        this.offsets.push(map.lineStarts[line] + any[0])
        if (segment && last && segment[2] !== last[2]) stepsDown++
        else if (segment && last && segment[3] !== last[3]) stepsAlong++
        last = segment ?? last
      }
    })
    this.isCoarse = stepsAlong < stepsDown / 2
  }

  firstWithin(start: number, end: number): Position | undefined {
    const index = firstFrom(this.offsets, start)
    return this.offsets[index] < end ? this.position(index) : undefined
  }

  covering(offset: number): Position | undefined {
    const index = firstFrom(this.offsets, offset + 1) - 1
    const isOnLine =
      index >= 0 && this.map.lineStarts[firstFrom(this.map.lineStarts, offset + 1) - 1] <= this.offsets[index]
    return isOnLine ? this.position(index) : undefined
  }

  nameAt(offset: number): string | undefined {
    const index = firstFrom(this.offsets, offset + 1) - 1
    const name = this.offsets[index] === offset ? this.segments[index]?.[4] : undefined
    return name === undefined ? undefined : this.map.names[name]
  }

  private position(index: number): Position | undefined {
    const segment = this.segments[index]
    return segment && { source: segment[1], line: segment[2] + 1, column: segment[3] + 1 }
  }
}

/** The index of the first number that is at least `value`. */
function firstFrom(ascending: number[], value: number): number {
  let low = 0
  for (let high = ascending.length; low < high; ) {
    const middle = (low + high) >>> 1
    if (ascending[middle] < value) low = middle + 1
    else high = middle
  }
  return low
}
