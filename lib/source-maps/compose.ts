/** Gives woven code a map to the original files, so that Node's stacks take no notice of the probes. */
import { encodedMappings, presortedDecodedMap, type SourceMapSegment } from '@jridgewell/trace-mapping'
import type { DecodedSourceMap } from 'magic-string'
import { mapUrlOf } from './find.js'
import type { SourceMap } from './read.js'

/** Weaving keeps lines and the order within them, so each segment only moves right with its piece of text. */
function shift(segments: readonly SourceMapSegment[], pieces: number[][]): SourceMapSegment[] {
  let next = 0
  let distance = 0
  return segments.map(([column, ...origin]) => {
    for (; next < pieces.length && pieces[next][3] <= column; next++)
      distance = pieces[next][0] - pieces[next][3]
    return [column + distance, ...origin] as SourceMapSegment
  })
}

/** `weaving` leads from `code` to the source that `map` belongs to. The new map takes the place of that one. */
export function withComposedMap(code: string, weaving: DecodedSourceMap, map: SourceMap): string {
  const old = mapUrlOf(code)
  if (!old) return code
  const { sources, sourcesContent, names } = map
  const rest = { version: 3 as const, sources, sourcesContent, names }
  const lines = map.lines.map((segments, line) => shift(segments, weaving.mappings[line] ?? []))
  const mappings = encodedMappings(presortedDecodedMap({ ...rest, mappings: lines }))
  const data = Buffer.from(JSON.stringify({ ...rest, mappings })).toString('base64')
  return `${code.slice(0, old.start)}data:application/json;base64,${data}${code.slice(old.start + old.url.length)}`
}
