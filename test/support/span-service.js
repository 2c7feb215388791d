// A service that a test runs as `node span-service.js TRACER FORMAT [NEXT_URL]`. It prints its port, then its spans.
const [tracer, format, next] = process.argv.slice(2)

const print = (span) => console.log(JSON.stringify(span))

function startOurs() {
  const { configure, traceHttp } = require('../../dist/spans/index.js')
  const report = (spans) => {
    for (const { kind, traceId, spanId, parentId } of spans)
      print({ by: 'ringtrace', kind, traceId, spanId, parentId })
  }
  configure({ service: 'ours', propagation: format, reporters: [report] })
  return (handler) => traceHttp(handler, { sample: next ? 1 : 0 })
}

function startSdk() {
  const { W3CTraceContextPropagator } = require('@opentelemetry/core')
  const { HttpInstrumentation } = require('@opentelemetry/instrumentation-http')
  const { B3InjectEncoding, B3Propagator } = require('@opentelemetry/propagator-b3')
  const { NodeTracerProvider, SimpleSpanProcessor } = require('@opentelemetry/sdk-trace-node')
  const exporter = {
    export(spans, done) {
      for (const span of spans) {
        const { traceId, spanId } = span.spanContext()
        const kind = ['internal', 'server', 'client'][span.kind]
        print({ by: 'sdk', kind, traceId, spanId, parentId: span.parentSpanContext?.spanId })
      }
      done({ code: 0 })
    },
  }
  const injectEncoding = format === 'b3' ? B3InjectEncoding.SINGLE_HEADER : B3InjectEncoding.MULTI_HEADER
  const propagator = format === 'w3c' ? new W3CTraceContextPropagator() : new B3Propagator({ injectEncoding })
  new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register({ propagator })
  new HttpInstrumentation().enable()
  return (handler) => handler
}

if (tracer === 'both') startSdk()
const wrap = tracer === 'sdk' ? startSdk() : startOurs()
const http = require('node:http')

function handle(request, response) {
  if (!next) response.end(Object.keys(request.headers).join())
  else if (request.url === '/fetch') fetch(next).then(async (answer) => response.end(await answer.text()))
  else http.get(next, (answer) => answer.pipe(response))
}

const server = http
  .createServer(wrap(handle))
  .listen(0, '127.0.0.1', () => console.log(`port ${server.address().port}`))
process.stdin.resume().on('end', () => server.close().closeAllConnections())
