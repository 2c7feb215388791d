/** Takes, and gives back, the three places that `@opentelemetry/api` has for an implementation. */
import type { ProxyTracerProvider } from '@opentelemetry/api'
import { warn } from '../../warn.js'
import { api } from './api.js'
import { contexts } from './context.js'
import { isOurPropagatorRegistered, propagator } from './propagator.js'
import { provider } from './tracer.js'

/** The program can take each place away with the API's `disable`, so none is taken for granted. */
const isOurProviderRegistered = (): boolean =>
  (api.trace.getTracerProvider() as Partial<ProxyTracerProvider>).getDelegate?.() === provider

/** All or nothing, but that a propagator of the program's own stays: it works with our spans as it is. */
export function register(): void {
  const hadContexts = contexts.isEnabled
  if (!hadContexts && api.context.setGlobalContextManager(contexts)) contexts.enable()
  if (contexts.isEnabled && (isOurProviderRegistered() || api.trace.setGlobalTracerProvider(provider))) {
    provider.isRegistered = true
    if (!isOurPropagatorRegistered()) api.propagation.setGlobalPropagator(propagator)
    return
  }
  if (contexts.isEnabled && !hadContexts) api.context.disable()
  warn(
    'spans: openTelemetry: true changes nothing, since another tracer provider, context manager or version of @opentelemetry/api is registered already',
  )
}

export function unregister(): void {
  provider.isRegistered = false
  if (isOurProviderRegistered()) api.trace.disable()
  if (contexts.isEnabled) api.context.disable()
  if (isOurPropagatorRegistered()) api.propagation.disable()
}
