import { AnyMap, decodedMappings, type SourceMapSegment } from '@jridgewell/trace-mapping'
import { mapUrlOf } from './find.js'

/** Plain JSON, since it may travel to another process. */
export interface MapRequest {
  /** As in FoundMap. */
  folder: string
  /** Undefined for an inline map. */
  text?: string
  /** Whether the woven code needs a map of its own. */
  compose: boolean
}

export interface SourceMap {
  /** URLs or paths, absolute or relative to the generated file. */
  sources: string[]
  sourcesContent: Array<string | null> | undefined
  names: string[]
  /** By generated line, and sorted by generated column. */
  lines: ReadonlyArray<readonly SourceMapSegment[]>
  /** The offset at which each generated line starts. */
  lineStarts: number[]
}

const LINE_END = /\r\n?|[\n\u2028\u2029]/g
const ABSOLUTE = /^(?:[/\\]|[a-z][\w+.-]*:)/i

function inlineText(source: string): string {
  const url = mapUrlOf(source)?.url ?? ''
  const comma = url.indexOf(',')
  const data = url.slice(comma + 1)
  return url.endsWith(';base64', comma) ? Buffer.from(data, 'base64').toString() : decodeURIComponent(data)
}

/** A map that was made for another text would hide functions and misname the rest. */
function fits({ lines, lineStarts, sources, names }: SourceMap, length: number): boolean {
  const isSound = (segment: SourceMapSegment, line: number): boolean =>
    lineStarts[line] + segment[0] <= (lineStarts[line + 1] ?? length) &&
    (segment.length === 1 || (segment[1] in sources && segment[2] >= 0 && segment[3] >= 0)) &&
    (segment.length !== 5 || typeof names[segment[4]] === 'string')
  return (
    lines.some((segments) => segments.some((segment) => segment.length > 1)) &&
    lines.every((segments, line) => segments.every((segment) => isSound(segment, line)))
  )
}

/** Undefined for a map that is broken, or is not this source's. */
export function readMap(source: string, { folder, text }: MapRequest): SourceMap | undefined {
  try {
    const parsed = new AnyMap(text ?? inlineText(source))
    const root = parsed.sourceRoot?.replace(/[^/]$/, '$&/') ?? ''
    const map: SourceMap = {
      sources: parsed.sources
        .map((name) => root + (name ?? ''))
        .map((name) => (ABSOLUTE.test(name) ? name : folder + name)),
      sourcesContent: parsed.sourcesContent,
      names: parsed.names,
      lines: decodedMappings(parsed),
      lineStarts: [0, ...Array.from(source.matchAll(LINE_END), (end) => end.index + end[0].length)],
    }
    return fits(map, source.length) ? map : undefined
  } catch {
    return undefined
  }
}
