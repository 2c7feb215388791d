/** The formats' names. It loads no writer, so every command may load it. */

export const STACK_FORMATS = ['callgrind', 'pprof', 'speedscope', 'folded'] as const
export const FORMATS = ['perfetto', ...STACK_FORMATS, 'jsonl'] as const

export type StackFormat = (typeof STACK_FORMATS)[number]
export type Format = (typeof FORMATS)[number]

/** `.json`, `.pb` and `.txt` could each be several things. */
const FILE_NAMES: Record<Format, RegExp> = {
  perfetto: /\.(?:pftrace|perfetto|perfetto-trace)$/i,
  callgrind: /\.callgrind$|^callgrind\.out(?:\.\d+)?$/i,
  pprof: /\.(?:pprof|pprof\.gz|pb\.gz)$/i,
  speedscope: /\.speedscope(?:\.json)?$/i,
  folded: /\.(?:folded|collapsed)$/i,
  jsonl: /\.(?:jsonl|ndjson)$/i,
}

export const formatOfFile = (name: string): Format | undefined =>
  FORMATS.find((format) => FILE_NAMES[format].test(name))

export const isBinary = (format: Format): boolean => format === 'perfetto' || format === 'pprof'
