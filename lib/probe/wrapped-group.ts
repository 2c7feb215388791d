import { types } from 'node:util'
import { causeOf } from '../warn.js'
import { combine } from './combine.js'
import type { FunctionInfo, Handler } from './contract.js'
import { native } from './native.js'
import type { Probe, ProbeGroup } from './probe.js'
import { originalOf } from './stand-ins.js'
import { publishBuiltins, setWrapper } from './wrapper.js'

export interface Property {
  object: object
  key: PropertyKey
}

export interface Wrappable {
  name: string
  value: object
  /** Where it is found. A built-in such as `setTimeout` is also a property of the global object. */
  places: Property[]
}

/** The probes that are armed on each property, whatever their trace session or group. */
const armedProbes = new WeakMap<object, Map<PropertyKey, Set<Probe>>>()

function handlerOf({ object, key }: Property, probe: Probe): Handler | undefined {
  const byKey = armedProbes.get(object) ?? new Map<PropertyKey, Set<Probe>>()
  const probes = byKey.get(key) ?? new Set()
  if (probe.handlers.size > 0) probes.add(probe)
  else probes.delete(probe)
  if (probes.size > 0) armedProbes.set(object, byKey.set(key, probes))
  else byKey.delete(key)
  return combine(
    [...probes].flatMap(({ handlers }) => [...handlers]),
    'plain',
  )
}

function describe({ name, value }: Wrappable): FunctionInfo {
  const original = originalOf(value)
  const length = types.isProxy(original) ? 0 : Reflect.getOwnPropertyDescriptor(original, 'length')?.value
  const arity = Number.isInteger(length) && length >= 0 && length < 256 ? length : 0
  // To a wrapper every function is plain: an async one is one that returns a promise.
  return {
    name,
    ...native.functionPlace(original),
    kind: 'plain',
    params: Array(arity).fill(''),
    spread: true,
  }
}

/** The functions of one module, or one object, that can only be wrapped. Only armed ones are touched. */
export class WrappedGroup implements ProbeGroup {
  readonly wrapped = true
  readonly paths: string[]
  readonly probes: Array<Probe & { places: Property[] }>

  constructor(
    path: string,
    functions: Wrappable[],
    private readonly onRefusal: (text: string) => void,
  ) {
    this.paths = [path]
    this.probes = functions.map((found) => ({
      path,
      info: describe(found),
      handlers: new Set(),
      places: found.places,
    }))
  }

  commit(): void {
    let changed = false
    for (const probe of this.probes) {
      for (const place of probe.places) {
        try {
          if (setWrapper(place.object, place.key, handlerOf(place, probe))) changed = true
        } catch (error) {
          this.onRefusal(`${probe.info.name} cannot be wrapped, and is not traced: ${causeOf(error)}`)
        }
      }
    }
    if (changed && this.paths[0].startsWith('node:')) publishBuiltins()
  }
}
