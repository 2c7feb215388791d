// Users may rely on every name here: add to a list with care, and never take from one.
const t = require('tap')
const { exports: entries } = require('../../package.json')
const { project } = require('../support/run.js')

const NAMES = {
  ringtrace: `currentToken mark measure report startSession startWatchdog testMatchSpec toMatchSpec trace warnIfStuck
    withToken`,
  'ringtrace/recording': 'createCollector readRecording',
  'ringtrace/register': '',
  'ringtrace/spans': `configure connect counters currentService currentSpan event extract flush inject log logContext
    metric request serve setRules span startSpan stats traceExpress traceFastify traceHttp traced withSpan`,
}
/** Node adds these to any CommonJS module that is imported. */
const ADDED = ['default', '__esModule', 'module.exports']

t.test('each entry point gives the same names to import and require', async (t) => {
  t.strictSame(
    Object.keys(entries)
      .map((path) => path.replace('.', 'ringtrace'))
      .sort(),
    Object.keys(NAMES),
  )
  const found = await project({
    'main.cjs': `(async () => {
      const found = {}
      for (const entry of ${JSON.stringify(Object.keys(NAMES))})
        found[entry] = { imported: Object.keys(await import(entry)), required: Object.keys(require(entry)) }
      console.log(JSON.stringify(found))
    })()`,
  }).json(['main.cjs'])
  for (const [entry, text] of Object.entries(NAMES)) {
    const names = text.match(/\w+/g) ?? []
    const { imported, required } = found[entry]
    t.strictSame(required.sort(), names, `require('${entry}')`)
    t.strictSame(imported.filter((name) => !ADDED.includes(name)).sort(), names, `import '${entry}'`)
  }
})
