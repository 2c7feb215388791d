const { connect } = require('node:net')
const t = require('tap')
const { rawClient } = require('../support/service.js')
const { startUi } = require('../support/ui.js')
const { app, watchShop } = require('./http-shop.js')

/** Sends the text as it is, which fetch would tidy or refuse. */
async function send({ origin }, text) {
  const socket = connect(new URL(origin).port, '127.0.0.1').on('error', () => {})
  let answer = ''
  socket.on('data', (chunk) => {
    answer += chunk
  })
  socket.write(text)
  await new Promise((closed) => socket.once('close', closed))
  const [head, body] = answer.split('\r\n\r\n')
  return { status: Number(head.split(' ')[1]), head, body }
}

const ask = (ui, line, headers = {}, body = '') => {
  const all = { Host: 'localhost:1', Connection: 'close', 'Content-Length': body.length, ...headers }
  const lines = Object.entries(all).map(([name, value]) =>
    value === undefined ? '' : `${name}: ${value}\r\n`,
  )
  return send(ui, `${line} HTTP/1.1\r\n${lines.join('')}\r\n${body}`)
}

t.test('the server', async (t) => {
  const { shop, ui } = await watchShop(t, '--auth-token', 'open&sesame', '--allow-host', 'Tracer.test')
  const known = { Authorization: 'Bearer open&sesame' }

  t.test('needs the token for all but the page', async (t) => {
    for (const path of [
      '/api/state',
      '/api/nothing',
      '/api/',
      '/metrics',
      '/nothing',
      '//api/state',
      '/page.js/',
    ]) {
      for (const method of ['GET', 'POST', 'OPTIONS'])
        t.equal((await ask(ui, `${method} ${path}`)).status, 401, `${method} ${path}`)
    }
    for (const token of ['', 'open', 'open%26sesame!', 'OPEN%26SESAME']) {
      t.equal((await ask(ui, `GET /api/state?token=${token}`)).status, 401)
      t.equal(
        (await ask(ui, 'GET /api/state', { Authorization: `Bearer ${decodeURIComponent(token)}` })).status,
        401,
      )
    }
    t.equal((await ask(ui, `GET /api/state${new URL(ui.url).search}`)).status, 200)
    t.equal((await ask(ui, 'GET /api/state', known)).status, 200)
    t.not((await ask(ui, 'GET /')).status, 401)
  })

  t.test('answers only to its own names and origin', async (t) => {
    for (const [headers, status] of [
      [{ Host: '127.0.0.1:9' }, 200],
      [{ Host: '[::1]' }, 200],
      [{ Host: 'tracer.TEST:80' }, 200],
      [{ Origin: 'http://localhost:1' }, 200],
      [{ Host: undefined }, 403],
      [{ Host: 'other.test' }, 403],
      [{ Host: '127.0.0.1.other.test' }, 403],
      [{ Host: 'other.test@localhost' }, 403],
      [{ Origin: 'http://localhost:2' }, 403],
      [{ Origin: 'null' }, 403],
    ])
      t.equal(
        (await ask(ui, 'GET /api/state', { ...known, ...headers })).status,
        status,
        JSON.stringify(headers),
      )
    t.equal((await ask(ui, 'GET /', { Host: 'other.test' })).status, 403)
  })

  t.test('names the cause of a refusal, and always sends its policies', async (t) => {
    for (const [asked, status, cause] of [
      [ask(ui, 'GET /../package.json', known), 404, /nothing at/],
      [ask(ui, 'GET /%2e%2e/server.js', known), 404, /nothing at/],
      [ask(ui, 'GET /api/cards/%', known), 404, /no card %/],
      [ask(ui, 'PUT /api/state', known), 405, /takes GET, PATCH/],
      [ask(ui, 'POST /api/cards', known, '{'), 400, /not JSON/],
      [ask(ui, 'POST /api/cards', known, 'null'), 400, /JSON object/],
      [ask(ui, 'GET /api/series?since=soon', known), 400, /since/],
      [send(ui, 'hello\r\n\r\n'), 400, /cannot be read/],
      [ask(ui, 'GET /api/state'), 401, /token/],
    ]) {
      const { head, ...answer } = await asked
      t.match(answer, { status, body: cause })
      t.match(head, /default-src 'none'.*frame-ancestors 'none'.*nosniff.*no-referrer.*no-store/s)
    }
    t.match(await ui.request('POST', '/api/cards', { query: 'x'.repeat(70_000) }), { status: 413 })
  })

  t.test('does not tell its token to the traced process', async (t) => {
    const client = await rawClient(shop.socket)
    t.teardown(() => client.socket.destroy())
    await client.ask('hello 1 {}')
    const sessions = JSON.stringify(await client.ask('sessions'))
    t.match(sessions, '--auth-token')
    t.notMatch(sessions, 'sesame')
  })
})

t.test('a token from the environment does not reach the program', async (t) => {
  const code = 'console.log("sees", process.env.RINGTRACE_UI_TOKEN)'
  const ui = await startUi(t, app, ['-e', code], { env: { RINGTRACE_UI_TOKEN: 'sesame' } })
  t.equal(ui.token, 'sesame')
  t.equal((await ui.printed(/sees (\w+)/))[1], 'undefined')
})
