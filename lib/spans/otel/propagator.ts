/** Our formats and W3C baggage, behind `propagation.inject` and `propagation.extract`. */
import type { Context, TextMapGetter, TextMapPropagator, TextMapSetter } from '@opentelemetry/api'
import { readAny, written } from '../propagation/formats.js'
import { remoteSpan } from '../start.js'
import { api } from './api.js'
import { readBaggage, writeBaggage } from './baggage.js'
import { isSuppressed, spanIn } from './context.js'
import { OtelSpan } from './span.js'

const BAGGAGE = 'baggage'

/** The API does not say which propagator it has, but `fields` can be told by the list that it gave. */
let lastFields: string[] | undefined

export const isOurPropagatorRegistered = (): boolean => api.propagation.fields() === lastFields

export const propagator: TextMapPropagator = {
  inject(context: Context, carrier: unknown, setter: TextMapSetter): void {
    if (isSuppressed(context)) return
    const carried = spanIn(context)?.context()
    for (const [name, value] of carried ? written.formats.flatMap((format) => format.write(carried)) : [])
      setter.set(carrier, name, value)
    const baggage = api.propagation.getBaggage(context)
    const text = baggage && writeBaggage(baggage)
    if (text) setter.set(carrier, BAGGAGE, text)
  },

  extract(context: Context, carrier: unknown, getter: TextMapGetter): Context {
    const header = (name: string): string | undefined => {
      const value = getter.get(carrier, name)
      if (Array.isArray(value)) return value.join(',')
      return typeof value === 'string' ? value : undefined
    }
    const carried = readAny(header)
    const parent = carried?.traceId === undefined ? undefined : remoteSpan(carried)
    const joined = parent === undefined ? context : api.trace.setSpan(context, new OtelSpan(parent))
    const baggage = readBaggage(header(BAGGAGE) ?? '')
    return baggage === undefined ? joined : api.propagation.setBaggage(joined, baggage)
  },

  fields(): string[] {
    lastFields = [...written.formats.flatMap(({ names, extras }) => [...names, ...extras]), BAGGAGE]
    return lastFields
  },
}
