/** Matches queries against the functions of a recording, which has their names but not their files. */
import { isAbsolute, join } from 'node:path'
import type { FunctionInfo, FunctionKind } from '../../probe/contract.js'
import { MARKS, matchesFunction, matchesModule, namesPackage, packageOf } from '../../query/match.js'
import type { Query } from '../../query/parse.js'
import { Matches } from '../../session/matches.js'
import type { Trace } from '../../session/plan.js'
import type { Label, Note } from '../../session/snapshot.js'
import type { RootedCatalogue } from '../../views/functions.js'
import { Flag, type RecordedProcess } from '../format.js'
import type { FoldedTap } from './fold.js'

export type Named = Pick<Label, 'module' | 'name' | 'params'>

/** What no query means: every recorded function and mark, with its outcome. */
export const EVERYTHING: Query = { text: '*', module: '*', function: '*', spec: [['_', [], [['exception']]]] }

export const isEverything = ({ spec }: Query): boolean => spec === EVERYTHING.spec

/** The format lets a label leave it out, and it then shows only in how the function has suspended. */
function kindOf({ label, stretchFlags }: FoldedTap): FunctionKind {
  if (label.kind) return label.kind
  if (stretchFlags & Flag.TOTAL) return 'generator'
  return stretchFlags & Flag.SELF ? 'async' : 'plain'
}

function infoOf(tap: FoldedTap): FunctionInfo {
  const { name, line, column, params = [] } = tap.label
  return { name, line, column, kind: kindOf(tap), params }
}

/** One process's. */
export class Names {
  private readonly root: string
  private readonly recorded: Trace[]

  constructor(private readonly process: RecordedProcess) {
    this.root = process.about?.root ?? '/'
    this.recorded = process.about?.plan.traces.filter(({ view }) => view === 'time') ?? []
  }

  names(query: Query, { module, name, params = [] }: Named): boolean {
    return this.namesModule(query, module) && matchesFunction(query, name, params.length)
  }

  /** The functions that were called: a recording names no others. */
  catalogue(taps: FoldedTap[]): RootedCatalogue {
    const modules = new Map<string, FunctionInfo[]>()
    for (const tap of taps) {
      const { module } = tap.label
      if (!modules.get(module)?.push(infoOf(tap))) modules.set(module, [infoOf(tap)])
    }
    return [...modules].map(([module, functions]) => ({
      path: this.pathOf(module),
      root: this.root,
      table: { sources: [], functions },
    }))
  }

  /** What the process would have said of these traces' matches. */
  notes(traces: Trace[], taps: FoldedTap[]): Note[] {
    const matches = new Matches()
    for (const tap of taps) {
      const naming = traces.filter(({ query }) => this.names(query, tap.label))
      const outers = traces.filter(({ query }) => query.within && this.names(query.within, tap.label))
      // A label does not say whether its function takes more arguments than it declares.
      matches.add(tap.label, { ...infoOf(tap), spread: true }, naming, outers)
    }
    return [...matches.takeNotes(), ...this.process.notes.flatMap((note) => this.uncalled(note, traces))]
  }

  /** A trace that names all that was recorded in a module matches those of its functions that were never called too. */
  private uncalled(note: Note, traces: Trace[]): Note[] {
    if (note.type !== 'matched' || note.view !== 'time') return []
    const recorded = this.recorded.filter(({ id }) => note.traces.includes(id))
    const here = traces.filter(({ query }) => this.namesModule(query, note.module))
    const covering = recorded.map(({ query: was }) =>
      here.filter(
        ({ query }) =>
          [was.function, '*'].includes(query.function) && [was.arity, undefined].includes(query.arity),
      ),
    )
    if (covering.length === 0 || covering.some((own) => own.length === 0)) return []
    return [{ ...note, view: here[0].view, traces: covering.flat().map(({ id }) => id) }]
  }

  private namesModule(query: Query, module: string): boolean {
    if (isEverything(query)) return true
    // A package that `--include` let in cannot be told from a folder of the program's.
    const isItsPackage = module.includes('/') && query.module === packageOf(`/node_modules/${module}`)
    return isItsPackage || matchesModule(query.module, this.pathOf(module))
  }

  /** One that `moduleName` turns back into this name. */
  private pathOf(module: string): string {
    if (module === MARKS || module.startsWith('node:') || isAbsolute(module)) return module
    const installed = join(this.root, 'node_modules', module)
    const isPackage =
      module.includes('/') && this.recorded.some(({ query }) => namesPackage(query.module, installed))
    return isPackage ? installed : join(this.root, module)
  }
}
