// `ringtrace ui` on a free port, and a client of its API.
const { eventually } = require('./service.js')

/**
 * Starts `ringtrace ui --port 0 ...args` in a project, waits for its address, and ends it after the test.
 * `request` gives { status, headers, body }; `get`, `post`, `put`, `patch` and `del` give the body of a 2xx, or throw.
 */
async function startUi(t, app, args, options = {}) {
  const run = app.startCli(['ui', '--port', '0', ...args], { input: null, ...options })
  t.teardown(async () => {
    // A launched program gets this signal too, which it would not get from SIGKILL.
    run.child.kill('SIGTERM')
    await run.done
  })
  const [, url] = await run.printed(/^(http\S+)\n/)
  const { origin, searchParams } = new URL(url)
  const token = searchParams.get('token')

  async function request(method, path, body) {
    const headers = { authorization: `Bearer ${token}` }
    const response = await fetch(origin + path, { method, headers, body: JSON.stringify(body) })
    const isJson = response.headers.get('content-type').startsWith('application/json')
    return {
      status: response.status,
      headers: response.headers,
      body: await response[isJson ? 'json' : 'text'](),
    }
  }
  const succeeding = (method) => async (path, sent) => {
    const { status, body } = await request(method, path, sent)
    if (status >= 300) throw new Error(`${method} ${path} gave ${status}: ${JSON.stringify(body)}`)
    return body
  }
  const [get, post, put, patch, del] = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'].map(succeeding)
  /** Asks until `check` likes the answer, and gives that answer. */
  const until = (path, check) =>
    eventually(async () => {
      const body = await get(path)
      return check(body) && body
    })
  return { ...run, url, origin, token, request, get, post, put, patch, del, until }
}

module.exports = { startUi }
