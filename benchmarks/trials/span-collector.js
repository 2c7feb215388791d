// An OTLP/HTTP collector on loopback that counts spans. It tells its parent its port, and answers with the count.
const { createServer } = require('node:http')
const { buffer } = require('node:stream/consumers')
const { Reader } = require('protobufjs/minimal')

/** Request.resource_spans, ResourceSpans.scope_spans, ScopeSpans.spans. */
const WAY_TO_SPANS = [1, 2, 2]

function countAt(reader, end, depth) {
  let count = 0
  while (reader.pos < end) {
    const key = reader.uint32()
    const isOnTheWay = key >>> 3 === WAY_TO_SPANS[depth]
    if (isOnTheWay && depth < WAY_TO_SPANS.length - 1) {
      count += countAt(reader, reader.uint32() + reader.pos, depth + 1)
    } else {
      reader.skipType(key & 7)
      if (isOnTheWay) count++
    }
  }
  return count
}

let spans = 0
const server = createServer(async (request, response) => {
  const body = await buffer(request)
  spans += countAt(Reader.create(body), body.length, 0)
  response.writeHead(200, { 'content-type': 'application/x-protobuf' }).end()
})
server.listen(0, '127.0.0.1', () => process.send(server.address().port))
process.on('message', () => process.send(spans)).on('disconnect', () => process.exit())
