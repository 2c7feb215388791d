// Runs a function of a test in a process of its own, where it can trace and be traced.
const { project } = require('./run.js')

/**
 * `main` is copied as text, so it can use nothing from around it. It gets the package's exports and
 * `input`, and what it returns or resolves to comes back through JSON. Only `files` have probes.
 */
function inProcess(files, main, { input, flags = [], env } = {}) {
  const driver = `
    const { createRequire } = require('node:module')
    const run = (require) => (${main})(require('ringtrace'), ${JSON.stringify(input)})
    Promise.resolve(run(createRequire(process.cwd() + '/'))).then((result) => console.log(JSON.stringify(result)))`
  const app = project({ ...files, 'node_modules/driver/index.js': driver })
  return app.json([...flags, '--require', 'ringtrace/register', 'node_modules/driver/index.js'], { env })
}

/** A report's functions by name. */
const byName = (report) => Object.fromEntries(report.functions.map((entry) => [entry.name, entry]))

/** Source for a function that keeps the thread busy; queries leave it out, so its time is its caller's. */
const SPIN = 'function spin(ms) { for (const end = performance.now() + ms; performance.now() < end; ); }'

module.exports = { SPIN, byName, inProcess }
