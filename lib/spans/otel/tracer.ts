import type { Context, Span, SpanOptions, Tracer, TracerProvider } from '@opentelemetry/api'
import { scopes } from '../current.js'
import { offSpan, startSpan } from '../start.js'
import { MAX_NAME, textOf } from '../tags.js'
import { KINDS, type PackedText, packJson } from '../wire.js'
import { api } from './api.js'
import { contexts, isSuppressed, spanIn, withSpan } from './context.js'
import { OtelSpan } from './span.js'
import { tagsOf } from './values.js'

type Work = (span: Span) => unknown

/** The API looks its context manager up and checks its version at each call, so it is asked only if that is not ours. */
const active = (): Context => (contexts.isEnabled ? contexts.active() : api.context.active())

class OtelTracer implements Tracer {
  constructor(private readonly scope: PackedText) {}

  startSpan(name: string, options?: SpanOptions, given?: Context): Span {
    const context = given ?? active()
    if (!provider.isRegistered || isSuppressed(context)) return new OtelSpan(offSpan())
    const parent = options?.root ? undefined : spanIn(context)
    const details =
      options == null ? undefined : { kind: KINDS[options.kind ?? 0], tags: tagsOf(options.attributes) }
    const open = startSpan(name, details, parent ?? null)
    const span = new OtelSpan(open)
    if (!open.isRecording) return span
    open.scope = this.scope
    if (options?.startTime != null) open.start = span.timeOf(options.startTime) ?? open.start
    return options?.links == null ? span : span.addLinks(options.links)
  }

  startActiveSpan<Given extends Work>(name: string, work: Given): ReturnType<Given>
  startActiveSpan<Given extends Work>(name: string, options: SpanOptions, work: Given): ReturnType<Given>
  startActiveSpan<Given extends Work>(
    name: string,
    options: SpanOptions,
    context: Context,
    work: Given,
  ): ReturnType<Given>
  startActiveSpan(name: string, second?: SpanOptions | Work, third?: Context | Work, fourth?: Work): unknown {
    const work = (fourth ?? third ?? second) as Work | undefined
    if (work === undefined) return undefined
    const context = (fourth && (third as Context | undefined)) ?? active()
    const span = this.startSpan(name, work === second ? undefined : (second as SpanOptions), context)
    const scope = withSpan(context, span)
    return contexts.isEnabled ? scopes.run(scope, work, span) : api.context.with(scope, work, undefined, span)
  }
}

export const provider = {
  /** Instrumentation keeps its tracers, which must fall silent while this is false. */
  isRegistered: false as boolean,

  getTracer: (name: string, version?: string): Tracer =>
    new OtelTracer(
      packJson({
        name: textOf(name ?? '', MAX_NAME),
        version: version ? textOf(version, MAX_NAME) : undefined,
      }),
    ),
} satisfies TracerProvider & { isRegistered: boolean }
