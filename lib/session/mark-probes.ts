/** Makes probes of the labels of marks, as they appear, for one trace session on this thread. */
import { combine } from '../probe/combine.js'
import type { Handler } from '../probe/contract.js'
import type { Probe, ProbeGroup } from '../probe/probe.js'
import { MARKS, matchesFunction } from '../query/match.js'
import type { Query } from '../query/parse.js'
import { type Mark, type MarkListener, setListening } from '../sources/marks.js'

const MAX_LABELS = 1000
const OTHER = '(other)'
const PARAMS = ['data']

/** A group for each label, so that a new one is armed without a pass over the rest. */
class LabelGroup implements ProbeGroup {
  readonly paths = [MARKS]
  readonly probes: [Probe]
  handler: Handler | undefined

  constructor(name: string) {
    const info = { name, line: 0, column: 0, kind: 'plain' as const, params: PARAMS }
    this.probes = [{ path: MARKS, info, handlers: new Set() }]
  }

  commit(): void {
    this.handler = combine([...this.probes[0].handlers], 'plain')
  }
}

export class MarkProbes implements MarkListener {
  level = 0
  private queries: Query[] = []
  /** Only labels that a query has named, so that the rest cannot crowd them out. */
  private readonly groups = new Map<string, LabelGroup>()
  /** Saves matching a label again. It is emptied when it holds MAX_LABELS. */
  private readonly unnamed = new Set<string>()

  constructor(
    private readonly arm: (group: ProbeGroup) => void,
    private readonly warn: (text: string) => void,
  ) {}

  /** `queries` are those that name MARKS; with none, it stops listening. */
  follow(queries: Query[], level: number): void {
    this.queries = queries
    this.level = level
    this.unnamed.clear()
    setListening(this, queries.length > 0)
  }

  close(): void {
    setListening(this, false)
  }

  begin(mark: Mark, data: unknown): number | undefined {
    const group = this.groups.get(mark.label) ?? this.meet(mark.label)
    return group?.handler?.(mark, data) as number | undefined
  }

  private meet(label: string): LabelGroup | undefined {
    if (this.unnamed.has(label)) return undefined
    const naming = this.queries.filter((query) => matchesFunction(query, label, PARAMS.length))
    if (naming.length === 0) {
      if (this.unnamed.size === MAX_LABELS) this.unnamed.clear()
      this.unnamed.add(label)
      return undefined
    }
    // The number of queries bounds the labels that they spell out.
    if (this.groups.size < MAX_LABELS || naming.some((query) => query.function === label))
      return this.add(label)
    const other = this.groups.get(OTHER)
    if (other !== undefined) return other
    this.warn(
      `a thread keeps ${MAX_LABELS} labels of marks apart; the rest are ${MARKS}:${OTHER}, which the query ${MARKS} includes`,
    )
    return this.add(OTHER)
  }

  private add(label: string): LabelGroup {
    const group = new LabelGroup(label)
    this.arm(group)
    this.groups.set(label, group)
    return group
  }
}
