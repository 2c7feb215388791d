import type { FunctionInfo, Handler } from './contract.js'

/** One function that can be traced. */
export interface Probe {
  /** Its file, a `mappedPath` or `node:NAME`; read it through `matchesModule` and `moduleName`. */
  readonly path: string
  readonly info: FunctionInfo
  /** One for each tap that is armed on it. */
  readonly handlers: Set<Handler>
}

/** Probes that are armed together, as those of one module are. */
export interface ProbeGroup {
  /** Its probes see only the calls that go through a property. */
  readonly wrapped?: true
  /** Every `path` of its probes; cheaper than `probes`. */
  readonly paths: readonly string[]
  readonly probes: readonly Probe[]
  /** Puts changes to the probes' handlers into effect. */
  commit(): void
}
