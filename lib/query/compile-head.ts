/** Turns a clause's head into tests, and says where each variable is to be found. */
import { equal } from './equal.js'
import { type Call, type CompileOptions, FAILED } from './matcher.js'
import { isRecord, lengthOf, MISSING, OBJECT_PROTOTYPE, property, read } from './read.js'
import { type Clause, type Expression, isRest, isVariable, type Pattern } from './spec.js'

export type Test = (call: Call) => boolean
type ValueTest = (value: unknown, call: Call) => boolean

export interface Variable {
  read(call: Call): unknown
  /** Its index, when it is a whole argument. */
  argument?: number
  /** The parameter and the keys that lead to it. */
  names: readonly string[]
}

export class Head {
  readonly variables = new Map<string, Variable>()
  /** Arguments that must equal a primitive. */
  readonly literals: Array<{ argument: number; value: Expression }> = []
  /** In order, since a variable is bound before it is compared. */
  readonly tests: Test[] = []
  /** Whether the number of arguments fits. */
  readonly count: Test | undefined
  /** The size of `call.variables`. */
  slots = 0

  constructor(
    head: Clause[0],
    private readonly options: CompileOptions,
  ) {
    if (isVariable(head)) this.variables.set(head, { read: (call) => call.args, names: options.params })
    if (typeof head === 'string') return
    const open = isRest(head.at(-1))
    const count = open ? head.length - 1 : head.length
    for (let at = 0; at < count; at++) this.#argument(head[at], at)
    this.count = ({ args }) => {
      if (!open) for (let at = count; at < args.length; at++) if (args[at] !== undefined) return false
      return args.length >= count
    }
  }

  #argument(pattern: Pattern, argument: number): void {
    const names = this.options.params.slice(argument, argument + 1)
    if (pattern === '_') return
    if (isVariable(pattern) && !this.variables.has(pattern)) {
      this.variables.set(pattern, { read: (call) => call.args[argument], argument, names })
    } else if (!isVariable(pattern) && (typeof pattern !== 'object' || pattern === null)) {
      this.literals.push({ argument, value: pattern })
    } else {
      const test = this.#pattern(pattern, names)
      this.tests.push((call) => test(call.args[argument], call))
    }
  }

  #pattern(pattern: Pattern, names: string[]): ValueTest {
    if (pattern === '_') return () => true
    if (isVariable(pattern)) return this.#variable(pattern, names)
    if (typeof pattern !== 'object' || pattern === null) return (value) => value === pattern
    return Array.isArray(pattern) ? this.#list(pattern, names) : this.#record(pattern, names)
  }

  #variable(name: string, names: string[]): ValueTest {
    const { getters } = this.options
    const known = this.variables.get(name)
    if (known) {
      known.names = [...known.names, ...names]
      return (value, call) => equal(value, known.read(call), getters) === true
    }
    const slot = this.slots++
    this.variables.set(name, { read: (call) => call.variables?.[slot], names })
    return (value, call) => {
      ;(call.variables as unknown[])[slot] = value
      return true
    }
  }

  #list(patterns: Pattern[], names: string[]): ValueTest {
    const { getters } = this.options
    const open = isRest(patterns.at(-1))
    const tests = (open ? patterns.slice(0, -1) : patterns).map((item) => this.#pattern(item, names))
    return (value, call) => {
      const length = lengthOf(value, getters)
      if (length === FAILED || (open ? length < tests.length : length !== tests.length)) return false
      for (let at = 0; at < tests.length; at++) {
        const item = property(value, at, getters)
        if (item === FAILED || !tests[at](item, call)) return false
      }
      return true
    }
  }

  #record(patterns: Record<string, Pattern>, names: string[]): ValueTest {
    const { getters } = this.options
    const keys = Object.keys(patterns)
    const tests = keys.map((key) => this.#pattern(patterns[key], [...names, key]))
    return (value, call) => {
      if (!isRecord(value)) return false
      for (let at = 0; at < keys.length; at++) {
        const item = read(value, keys[at], getters, OBJECT_PROTOTYPE)
        if (item === MISSING || item === FAILED || !tests[at](item, call)) return false
      }
      return true
    }
  }
}
