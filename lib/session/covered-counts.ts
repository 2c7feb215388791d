/** One trace session's counts of unwoven functions, taken from V8's precise coverage. */
import type { Profiler } from 'node:inspector'
import { isAbsolute } from 'node:path'
import { fileURLToPath } from 'node:url'
import { isOwnFile } from '../own-file.js'
import { type FunctionInfo, PREFIX } from '../probe/contract.js'
import { Layout, Stride } from '../probe/layout.js'
import { cells } from '../probe/memory.js'
import { originalOf } from '../probe/stand-ins.js'
import { MAX_TAPS, Tap } from '../probe/tap.js'
import type { WrappedGroup } from '../probe/wrapped-group.js'
import { matchesFunction, matchesModule, moduleName, namesPackage, packageOf } from '../query/match.js'
import { causeOf } from '../warn.js'
import { joinCoverage, leaveCoverage, readScripts } from './coverage.js'
import { CoveredScript } from './covered-script.js'
import type { Identity } from './instruments.js'
import type { Matches } from './matches.js'
import type { Trace } from './plan.js'
import type { Note } from './snapshot.js'

const COST =
  "these counts come from V8's precise coverage, which turns the optimiser off for the whole thread while they run: " +
  'busy JavaScript can be 3 to 30 times slower'
/** V8 counts in a feedback vector. It gives one to each live function, but older versions let new closures earn theirs. */
const MISSES_FIRST_CALLS = Number.parseInt(process.versions.node, 10) < 24
const MISSES =
  'before Node 24, a function inside another that had run only a few times can have its first few calls missed'
const MAX_NAMES_SHOWN = 5

const isPlainCount = ({ view, query, by, wraps }: Trace): boolean =>
  view === 'count' && !query.spec && !query.within && !by && !wraps && !query.module.startsWith('node:')

function pathOf(url: string): string | undefined {
  try {
    const path = isAbsolute(url) ? url : fileURLToPath(url)
    return isOwnFile(path) ? undefined : path
  } catch {
    // It is built in, or was never a file.
    return undefined
  }
}

export class CoveredCounts {
  /** By V8's script id; undefined for one that could not be read. It holds only scripts that a query has named. */
  private readonly scripts = new Map<string, CoveredScript | undefined>()
  private readonly counted = new Map<FunctionInfo, Identity>()
  private readonly taps = new Map<FunctionInfo, Tap | undefined>()
  private traces: Trace[] = []
  private root = ''

  constructor(
    private readonly session: number,
    /** The trace session's own, since a module can have both covered and wrapped functions. */
    private readonly matches: Matches,
    private readonly note: (note: Note) => void,
  ) {}

  follow(traces: Trace[], root: string, armed: boolean): void {
    this.traces = traces.filter(isPlainCount)
    this.root = root
    try {
      if (armed && this.traces.length > 0) this.findScripts()
      this.select()
      if (armed && this.counted.size > 0) {
        joinCoverage(this.read)
        this.warn(COST)
        if (MISSES_FIRST_CALLS) this.warn(MISSES)
        return
      }
    } catch (error) {
      this.counted.clear()
      this.warn(`local functions are not counted: ${causeOf(error)}`)
    }
    leaveCoverage(this.read)
  }

  /** Whether it counts the function behind this wrapper, which may be another module's. */
  covers({ info, places: [{ object, key }] }: WrappedGroup['probes'][number]): boolean {
    const value = Reflect.getOwnPropertyDescriptor(object, key)?.value
    if (this.counted.size === 0 || typeof value !== 'function') return false
    const text = Function.prototype.toString.call(originalOf(value))
    return [...this.scripts.values()].some((script) =>
      this.counted.has(script?.functionWith(text, info) as FunctionInfo),
    )
  }

  close(): void {
    leaveCoverage(this.read)
    for (const tap of this.taps.values()) tap?.close()
  }

  private tracesOf(path: string | undefined): Trace[] {
    if (path === undefined) return []
    const names = packageOf(path) === undefined ? matchesModule : namesPackage
    return this.traces.filter(({ query }) => names(query.module, path))
  }

  private findScripts(): void {
    readScripts(({ id, url, isModule, source }) => {
      const path = pathOf(url)
      if (path === undefined || this.scripts.has(id) || this.tracesOf(path).length === 0) return
      this.scripts.set(id, undefined)
      try {
        const text = source()
        // A woven script has probes of its own.
        if (!text.includes(PREFIX)) this.scripts.set(id, new CoveredScript(path, text, isModule))
      } catch (error) {
        this.warn(`the local functions of ${moduleName(path, this.root)} are not counted: ${causeOf(error)}`)
      }
    })
  }

  private select(): void {
    this.counted.clear()
    for (const script of this.scripts.values()) {
      if (script === undefined) continue
      const module = moduleName(script.path, this.root)
      const ofFile = this.tracesOf(script.path)
      const left: string[] = []
      for (const found of script.functions) {
        const { name, line, column } = found
        const traces = ofFile.filter(({ query }) => matchesFunction(query, name, found.params.length))
        if (traces.length === 0) continue
        if (found.kind !== 'plain') {
          left.push(name)
          continue
        }
        this.counted.set(found, { module, name, line, column })
        this.matches.add({ module, name, line, column }, found, traces, [])
      }
      if (left.length === 0) continue
      const more = left.length > MAX_NAMES_SHOWN ? ` and ${left.length - MAX_NAMES_SHOWN} more` : ''
      this.warn(
        `coverage takes each resumption after an await or yield for a call, so in ${module} these are counted only if they can be wrapped: ${left.slice(0, MAX_NAMES_SHOWN).join(', ')}${more}`,
      )
    }
    for (const note of this.matches.takeNotes()) this.note(note)
  }

  private readonly read = (results: Profiler.ScriptCoverage[]): void => {
    const isNew = ({ scriptId, url }: Profiler.ScriptCoverage) =>
      !this.scripts.has(scriptId) && this.tracesOf(pathOf(url)).length > 0
    if (results.some(isNew)) this.follow(this.traces, this.root, true)
    for (const { scriptId, functions } of results) {
      const script = this.scripts.get(scriptId)
      for (const entry of script ? functions : []) {
        const found = script?.functionOf(entry)
        if (found && entry.ranges[0].count > 0) this.add(found, entry.ranges[0].count)
      }
    }
  }

  private add(found: FunctionInfo, calls: number): void {
    const identity = this.counted.get(found)
    if (!identity) return
    if (!this.taps.has(found))
      this.taps.set(found, Tap.open(this.session, 'count', { view: 'count', ...identity }))
    const tap = this.taps.get(found)
    if (tap) cells.floats[(tap.cell << Stride.CELL_FLOATS) + Layout.CALLS] += calls
    else this.warn(`a thread holds at most ${MAX_TAPS} rows of figures; the rest are left out`)
  }

  private warn(text: string): void {
    this.note({ type: 'warning', text })
  }
}
