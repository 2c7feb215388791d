// Runs one program on OpenTelemetry's API, with ringtrace or the real SDK behind it.
const { symlinkSync } = require('node:fs')
const { join } = require('node:path')
const { ROOT, project } = require('./run.js')

/** A project that has the OpenTelemetry packages too. */
function otelProject(files) {
  const app = project(files)
  const scope = join('node_modules', '@opentelemetry')
  symlinkSync(join(ROOT, scope), join(app.dir, scope), 'junction')
  return app
}

/** Each registers itself, and gives a function that reads the finished spans in one form. They are copied as text. */
const PROVIDERS = {
  sdk() {
    const {
      NodeTracerProvider,
      InMemorySpanExporter,
      SimpleSpanProcessor,
    } = require('@opentelemetry/sdk-trace-node')
    const exporter = new InMemorySpanExporter()
    new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register()
    const ns = ([seconds, nanos]) => BigInt(seconds) * 1_000_000_000n + BigInt(nanos)
    return () =>
      exporter.getFinishedSpans().map((span) => ({
        name: span.name,
        traceId: span.spanContext().traceId,
        spanId: span.spanContext().spanId,
        parentId: span.parentSpanContext?.spanId,
        state: span.spanContext().traceState?.serialize(),
        kind: ['internal', 'server', 'client', 'producer', 'consumer'][span.kind],
        scope: { name: span.instrumentationScope.name, version: span.instrumentationScope.version },
        tags: span.attributes,
        droppedTags: span.droppedAttributesCount,
        status: [span.status.code, span.status.message ?? ''],
        start: ns(span.startTime),
        end: ns(span.endTime),
        events: span.events.map(({ name, attributes, time }) => ({ name, tags: attributes, time: ns(time) })),
        links: span.links.map(({ context: { traceId, spanId, traceState }, attributes = {} }) => ({
          traceId,
          spanId,
          state: traceState?.serialize(),
          tags: attributes,
        })),
        droppedLinks: span.droppedLinksCount,
      }))
  },
  ringtrace() {
    const finished = []
    require('ringtrace/spans').configure({
      openTelemetry: true,
      reporters: [(batch) => finished.push(...batch)],
    })
    return () =>
      finished.map((span) => ({
        name: span.name,
        traceId: span.traceId,
        spanId: span.spanId,
        parentId: span.parentId,
        state: span.state,
        kind: span.kind,
        scope: span.scope,
        tags: span.tags,
        droppedTags: span.droppedTags,
        status: span.ok ? [1, ''] : [span.error ? 2 : 0, span.error?.message ?? ''],
        start: span.startNs,
        end: span.startNs + BigInt(span.durationNs),
        events: span.annotations.map(({ label, tags, timeNs }) => ({ name: label, tags, time: timeNs })),
        links: span.links ?? [],
        droppedLinks: span.droppedLinks ?? 0,
      }))
  },
}

/**
 * Runs `programs` one after another in one process. Each is copied as text and is given the API and a `tracer`.
 * Gives `{ result, spans }` by name; bigints come back as text.
 */
function runOn(provider, programs) {
  const listed = Object.entries(programs).map(([name, program]) => `[${JSON.stringify(name)}, ${program}]`)
  const main = `
    const api = require('@opentelemetry/api')
    const read = (function ${PROVIDERS[provider]})()
    async function main() {
      const outcomes = {}
      for (const [name, program] of [${listed}]) {
        const before = read().length
        const result = await program({ ...api, tracer: api.trace.getTracer('shop', '1.2.3') })
        await new Promise(setImmediate)
        outcomes[name] = { result, spans: read().slice(before) }
      }
      console.log(JSON.stringify(outcomes, (_, value) => (typeof value === 'bigint' ? String(value) : value)))
    }
    main()`
  return otelProject({ 'main.js': main }).json(['main.js'])
}

module.exports = { otelProject, runOn }
