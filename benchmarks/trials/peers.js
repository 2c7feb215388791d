// The other ways to observe a call. Each must show that it saw every one.
const assert = require('node:assert')
const { createHistogram, performance } = require('node:perf_hooks')
const { measure, same } = require('./per-call.js')

function sawAll(result, seen) {
  assert.equal(seen, result.made, `${seen} of ${result.made} calls were seen`)
  return result
}

/** A histogram takes no zero. */
const toNs = (ms) => Math.round(ms * 1e6) || 1

/** In this thread, so it has no port, and answers before `post` returns. */
function inspect() {
  const session = new (require('node:inspector').Session)()
  session.connect()
  const post = (method, parameters) => {
    let answer
    session.post(method, parameters, (error, result) => {
      answer = { error, result }
    })
    assert.ifError(answer.error)
    return answer.result
  }
  return { session, post }
}

module.exports = {
  byHand() {
    const histogram = createHistogram()
    const timed = (add) => (sum, qty, item) => {
      const start = performance.now()
      const result = add(sum, qty, item)
      histogram.record(toNs(performance.now() - start))
      return result
    }
    return sawAll(measure(timed, 2e5), histogram.count)
  },
  timerify() {
    const histogram = createHistogram()
    const timed = (add) => performance.timerify(add, { histogram })
    return sawAll(measure(timed, 2e5), histogram.count)
  },
  tracingChannel() {
    const histogram = createHistogram()
    const channel = require('node:diagnostics_channel').tracingChannel('add')
    channel.subscribe({
      start(call) {
        call.start = performance.now()
      },
      end: (call) => histogram.record(toNs(performance.now() - call.start)),
    })
    const timed = (add) => (sum, qty, item) => channel.traceSync(add, { start: 0 }, undefined, sum, qty, item)
    return sawAll(measure(timed, 2e5), histogram.count)
  },
  coverage() {
    const { post } = inspect()
    post('Profiler.enable')
    post('Profiler.startPreciseCoverage', { callCount: true })
    const result = measure(same)
    const script = post('Profiler.takePreciseCoverage').result.find(({ url }) => url.endsWith('/subject.js'))
    return sawAll(result, script.functions.find(({ functionName }) => functionName === 'add').ranges[0].count)
  },
  njstrace() {
    // It calls this, which Node 23 removed.
    require('node:util').isArray = Array.isArray
    const histogram = createHistogram()
    // In place of its own formatter, which would print two lines for each call.
    const formatter = Object.assign(Object.create(require('njstrace/lib/formatter.js').prototype), {
      onEntry() {},
      onExit({ name, span }) {
        if (name === 'add') histogram.record(toNs(span))
      },
    })
    // It matches paths from the current folder.
    process.chdir(__dirname)
    require('njstrace').inject({ files: ['subject.js'], inspectArgs: false, formatter })
    return sawAll(measure(same, 2e4), histogram.count)
  },
  async openTelemetry() {
    for (const name of Object.keys(process.env)) if (name.startsWith('OTEL_')) delete process.env[name]
    const { BasicTracerProvider, BatchSpanProcessor } = require('@opentelemetry/sdk-trace-base')
    let exported = 0
    const exporter = {
      export(spans, done) {
        exported += spans.length
        done({ code: 0 })
      },
    }
    const processor = new BatchSpanProcessor(exporter)
    const tracer = new BasicTracerProvider({ spanProcessors: [processor] }).getTracer('shop')
    const traced = (add) => (sum, qty, item) => {
      const span = tracer.startSpan('add')
      const result = add(sum, qty, item)
      span.end()
      return result
    }
    // The SDK drops what does not fit in its queue, and empties it only between turns of the event loop.
    const [calls, runs] = [2000, 100]
    const loop = require('./subject.js').loopOver(traced)
    let ns = Number.POSITIVE_INFINITY
    for (let run = 0; run < runs; run++) {
      const start = performance.now()
      loop(calls)
      await processor.forceFlush()
      ns = Math.min(ns, ((performance.now() - start) * 1e6) / calls)
    }
    const bytes = require('./measure.js').allocated(() => loop(calls)) / calls
    await processor.forceFlush()
    return sawAll({ ns, bytes, made: calls * (runs + 1) }, exported)
  },
  breakpoint() {
    const { session, post } = inspect()
    let hits = 0
    session.on('Debugger.paused', ({ params }) => {
      if (params.callFrames[0].functionName === 'add') hits++
      session.post('Debugger.resume')
    })
    post('Debugger.enable')
    const breakOn = (add) => {
      globalThis.subject = add
      const { objectId } = post('Runtime.evaluate', { expression: 'subject' }).result
      post('Debugger.setBreakpointOnFunctionCall', { objectId })
      return add
    }
    return sawAll(measure(breakOn, 100), hits)
  },
}
