const { once } = require('node:events')
const http = require('node:http')
const t = require('tap')
const { Capturer } = require('../../dist/capture/capture.js')
const { valueText } = require('../../dist/views/text/value.js')

const text = (value, settings) => valueText(JSON.parse(new Capturer(settings).value(value)))

t.test('a name is secret by any part of it, in any spelling', async (t) => {
  const capturer = new Capturer()
  for (const name of ['password', 'DB_PASSWD', 'x-api-key', 'apiKey', 'Set-Cookie', 'accessTokens', 'auth']) {
    t.ok(capturer.hides(['req', name, 'length']), name)
  }
  t.notOk(capturer.hides(['author', 'key', 'pass']))
  t.equal(capturer.value('x', ['user', 'secret']), '{"$type":"redacted"}')
  t.strictSame(capturer.key('x', ['token']), { key: '[redacted]', keyKind: 'value' })
})

t.test('a list replaces the default, is taken literally, and turns redaction off if empty', async (t) => {
  const value = { token: 1, card_pin: 2, 'a.b': 3, axb: 4, url: 'db://u:p@h?token=5' }
  t.equal(
    text(value, { redact: ['Card-PIN', 'a.b'] }),
    "{ token: 1, card_pin: [redacted], 'a.b': [redacted], axb: 4, url: 'db://u:p@h?token=5' }",
  )
  t.equal(new Capturer({ redact: [] }).value(value), JSON.stringify(value))
})

t.test('arguments are hidden by their parameter, or by the argument that names them', async (t) => {
  const args = (values, params) => valueText(JSON.parse(new Capturer().args(values, params)))
  t.equal(args(['ann', 'my-secret', 3], ['user', 'password', 'n']), "['ann', [redacted], 3]")
  t.equal(args([1, 2, 3], ['n', 'tokens']), '[1, [redacted], [redacted]]')
  t.equal(args(['Cookie', 'a=b'], ['name', 'value']), "['Cookie', [redacted]]")
})

t.test('maps, lists and pairs hide the value of a secret name', async (t) => {
  t.equal(text(new Map([['Cookie', 1]]).set('a', 2)), "Map { 'Cookie' => [redacted], 'a' => 2 }")
  t.equal(text(['Cookie', 'x', 'Host', 'h']), "['Cookie', [redacted], 'Host', 'h']")
  t.equal(text(['Vary', 'Cookie', 'Cookie', 'x']), "['Vary', 'Cookie', [redacted], [redacted]]")
  t.equal(text([['authorization', 'x']]), "[['authorization', [redacted]]]")
  t.equal(text({ value: 'x', name: 'Cookie' }), "{ value: [redacted], name: 'Cookie' }")
  t.equal(text({ '/a?token=x': 1, b: 2 }), '{ b: 2, …1 more }')
  t.equal(text(Buffer.from('password=x')), '<Buffer [redacted] …10 more>')
})

t.test('text loses its secrets and keeps the rest', async (t) => {
  for (const [given, expected = given] of [
    ['/a?access_token=x&b=1', '/a?access_token=[redacted]&b=1'],
    ['/a?to=%2F%3Ftoken%3Dx&b=1', '/a?to=%2F%3Ftoken%3D[redacted]&b=1'],
    ['user[password]=x', 'user[password]=[redacted]'],
    ['pg://ann:p@ss@db:5432/a', 'pg://ann:[redacted]@db:5432/a'],
    ['GET /\r\nCookie: a=b; c=d\r\nHost: h', 'GET /\r\nCookie: [redacted]\r\nHost: h'],
    ['{"token": "a\\"b", "n": 1}', '{"token": [redacted], "n": 1}'],
    ['{"credentials":{"a":"x"}}', '{"credentials":[redacted]'],
    ["set password = 'a b' where id = 1", 'set password = [redacted] where id = 1'],
    ['-----BEGIN RSA PRIVATE KEY-----\nx', '-----BEGIN RSA PRIVATE KEY-----[redacted]'],
    ['where token = $1 or token = ?'],
    ['invalid token: expired'],
    ['http://host:80/a@b'],
  ]) {
    const form = given === expected ? given : { $type: 'string', value: expected, redacted: true }
    t.strictSame(JSON.parse(new Capturer().value(given)), form, expected)
    t.equal(new Capturer().key(given, []).key, expected)
  }
})

t.test('no part of a real request or response shows its credentials', async (t) => {
  const basic = Buffer.from('ann:HIDDEN').toString('base64')
  const seen = []
  const capture = (...values) => {
    for (const settings of [{}, { getters: true }, { depth: 8, items: 1000, bytes: 32768 }]) {
      for (const value of values) seen.push(new Capturer(settings).value(value))
    }
  }
  const parts = (object) => [object, { ...object, socket: null, client: null }, ...Object.values(object)]
  const server = http.createServer((request, response) => {
    response.setHeader('Set-Cookie', ['id=HIDDEN']).end()
    capture(request.headers, ...parts(request), ...parts(response))
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  t.teardown(() => server.close())
  const options = {
    host: '127.0.0.1',
    port: server.address().port,
    agent: false,
    path: '/a?token=HIDDEN',
    auth: 'ann:HIDDEN',
    headers: { Cookie: 'id=HIDDEN', 'X-Shown': 'VISIBLE' },
  }
  const request = http.request(options).end()
  capture(options, ...parts(request))
  const [response] = await once(request, 'response')
  capture(...parts(response.resume()))
  const all = seen.join('\n')
  t.match(all, 'X-Shown: VISIBLE', 'the header block was reached')
  t.match(all, '"X-Shown","VISIBLE"', 'and the raw headers')
  for (const secret of ['HIDDEN', basic, Buffer.from('HIDDEN').toString('hex')])
    t.equal(all.indexOf(secret), -1)
})
