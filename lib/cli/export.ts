/** `ringtrace export`. What does the work is loaded only once it is asked for. */
import { basename } from 'node:path'
import { type Command, Option } from 'commander'
import { parseQuery, type Query } from '../query/parse.js'
import { FORMATS, type Format, formatOfFile, type StackFormat } from '../recording/export/formats.js'
import { MERGED } from '../views/merge.js'
import type { ProfileReport } from '../views/profile.js'
import { Failure } from './failure.js'
import { name, repeatable } from './flags.js'
import { warn } from './output.js'
import type { Ending } from './target.js'

interface ExportFlags {
  from: string[]
  format?: Format
  out?: string
}

const HELP = `
Formats:
  perfetto     .pftrace          a timeline, for ui.perfetto.dev
  callgrind    .callgrind        callers and callees, for KCachegrind
  pprof        .pprof            stacks, for go tool pprof
  speedscope   .speedscope.json  stacks, for speedscope.app
  folded       .folded           stacks, for flamegraph.pl
  jsonl        .jsonl            every event in order, one to a line

Examples:
  ringtrace export --from traces --out shop.pftrace
  ringtrace export cart.js --from traces --format folded | flamegraph.pl > cart.svg`

function nameQuery(text: string): Query {
  const query = parseQuery(text)
  if (query.spec === undefined && query.within === undefined) return query
  throw new Failure(
    `export picks whole functions, so "${text}" cannot have patterns, a guard, "within" or actions\n` +
      'give those to "ringtrace record"',
  )
}

function sampledThreadName({
  pid,
  via,
  thread,
}: {
  pid: number
  via: string | null
  thread: number
}): string {
  if (pid === MERGED) return 'other threads'
  return `process ${pid}${via ? ` via ${via}` : ''}, ${thread === 0 ? 'main' : `worker ${thread}`}`
}

export async function exportRecording(
  texts: string[],
  { from, out = '-', ...flags }: ExportFlags,
): Promise<Ending> {
  const format = flags.format ?? formatOfFile(basename(out))
  if (format === undefined) {
    const why = out === '-' ? '' : `the name "${out}" does not say which format to write; `
    throw new Failure(`${why}give --format, as one of ${FORMATS.join(', ')}`)
  }
  const queries = texts.map(nameQuery)
  const { openRecording, RecordingError } = await import('../recording/open.js')
  const { exportOf } = await import('../recording/export/write.js')
  const { checkExportFile, writeExportFile } = await import('./export-file.js')
  try {
    checkExportFile(out, format, from)
    const recording = openRecording(from)
    const warnings = await writeExportFile(out, exportOf(recording, format, queries))
    for (const warning of warnings ?? recording.warnings()) await warn(warning)
    return { code: 0 }
  } catch (error) {
    throw error instanceof RecordingError ? new Failure(error.message) : error
  }
}

/** For `profile --format`. The file is checked now, before anything is launched or sampled. */
export async function profileExporter(
  format: StackFormat,
  out = '-',
): Promise<(report: ProfileReport) => Promise<void>> {
  const { checkExportFile, writeExportFile } = await import('./export-file.js')
  checkExportFile(out, format)
  return async ({ threads, tree, intervalNs, warnings }) => {
    const { STACK_WRITERS } = await import('../recording/export/write.js')
    const apart = threads?.map((one) => ({ name: sampledThreadName(one), tree: one.tree }))
    const stacks = { threads: apart ?? [{ name: 'all threads', tree }], intervalNs }
    await writeExportFile(out, STACK_WRITERS[format](stacks))
    for (const warning of warnings) await warn(warning)
  }
}

/** `launch` is what followed `--`. */
export function addExport(program: Command, launch: string[] | undefined): void {
  program
    .command('export')
    .summary('a recording in the format of another tool')
    .description(
      'Write a recording in the format of another tool. Queries name the functions to keep; without any, all are kept.',
    )
    .usage('[query...] --from PATH [--format FORMAT] [--out FILE]')
    .argument('[query...]')
    .requiredOption('--from <path>', 'a recording, or a folder of them (repeatable)', repeatable(name))
    .addOption(new Option('--format <format>', 'by default, what the name of the file says').choices(FORMATS))
    .option('--out <file>', 'write to this file, instead of standard output', name)
    .addHelpText('after', HELP)
    .action(async (queries, flags) => {
      if (launch) throw new Failure('export launches nothing; make a recording with "ringtrace record" first')
      await exportRecording(queries, flags)
    })
}
