import { dirname, resolve } from 'node:path'
import { mappedPath } from '../query/match.js'
import { combine } from './combine.js'
import type { AssignSlots, FunctionTable, Handler } from './contract.js'
import { countArmedModule } from './flags.js'
import type { Probe, ProbeGroup } from './probe.js'

const WITHOUT_SOURCES = '{"sources":[]'

/** The probes of one woven file. If it is loaded again, each instance shares them. */
export class WovenModule implements ProbeGroup {
  // Weak, so that a module that the program has let go of can be collected.
  private instances: Array<WeakRef<AssignSlots>> = []
  private slots: Array<Handler | undefined> | undefined
  private parsed: Probe[] | undefined

  constructor(
    readonly path: string,
    readonly flag: number,
    readonly table: string,
  ) {}

  get paths(): string[] {
    return this.table.startsWith(WITHOUT_SOURCES)
      ? [this.path]
      : [...new Set(this.probes.map(({ path }) => path))]
  }

  get probes(): Probe[] {
    if (this.parsed === undefined) {
      const { sources, functions } = JSON.parse(this.table) as FunctionTable
      const paths = sources.map((source) => mappedPath(resolve(dirname(this.path), source), this.path))
      this.parsed = functions.map((info) => ({
        path: info.source === undefined ? this.path : paths[info.source],
        info,
        handlers: new Set(),
      }))
    }
    return this.parsed
  }

  /** Whether any instance can still run. */
  isAlive(): boolean {
    this.instances = this.instances.filter((instance) => instance.deref() !== undefined)
    return this.instances.length > 0
  }

  addInstance(assign: AssignSlots): void {
    // At each power of two, so that a program that reloads in a loop pays a constant per load.
    if ((this.instances.length & (this.instances.length - 1)) === 0) this.isAlive()
    this.instances.push(new WeakRef(assign))
    if (this.slots !== undefined) assign(this.slots)
  }

  commit(): void {
    const slots = this.probes.map(({ handlers, info }) => combine([...handlers], info.kind))
    const armed = slots.some((slot) => slot !== undefined)
    for (const instance of this.instances) instance.deref()?.(slots)
    if (armed !== (this.slots !== undefined)) countArmedModule(this.flag, armed ? 1 : -1)
    this.slots = armed ? slots : undefined
  }
}
