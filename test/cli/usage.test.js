const { existsSync, readFileSync } = require('node:fs')
const { join } = require('node:path')
const t = require('tap')
const { ROOT, project } = require('../support/run.js')

const app = project({ 'app.js': "require('fs').writeFileSync('ran', '')", 'old.txt': 'the last report' })
const TARGET = ['--', 'node', 'app.js']

t.test('a usage error names its cause and exits with 2 before the program starts', async (t) => {
  const cases = [
    [[], /Usage: ringtrace VIEW/],
    [['cuont', ...TARGET], /unknown command 'cuont'.*count/s],
    [['count'], /nothing to trace/],
    [['count', '--'], /nothing to trace/],
    [['count', 'node', 'app.js'], /-- node app\.js/],
    [['count', '-e', '1', ...TARGET], /one target/],
    [['count', ':main', ...TARGET], /":main" names no module/],
    [['count', 'app.js:main/x', ...TARGET], /arity/],
    [['count', '--sort', 'self', ...TARGET], /unknown option '--sort'/],
    [['count', '--top', '0', ...TARGET], /--top.*whole number from 1/],
    [['count', '--min-calls', '1.5', ...TARGET], /--min-calls.*whole number/],
    [['count', '--module', '', ...TARGET], /--module/],
    [['count', '--duration', '10', ...TARGET], /--duration.*10s/],
    [['count', '--overload', 'panic', ...TARGET], /wait, sample, drop, stop/],
    [['count', '--budget', '200%', ...TARGET], /--budget.*100%/],
    [['count', '--require', 'missing.js', ...TARGET], /cannot find "missing\.js"/],
    [['count', '--out', 'missing/report.txt', ...TARGET], /"missing\/report\.txt": no such file/],
    [['count', '--out', '.', ...TARGET], /it is a folder/],
    [['time', '--sort', 'size', ...TARGET], /self, total, calls, per-call, name/],
    [['time', '--min-time', 'long', ...TARGET], /--min-time.*5ms/],
    [['latency', '--quantile', '99.9', ...TARGET], /--quantile.*0\.999/],
    [['latency', '--quantile', 'p101', ...TARGET], /--quantile/],
    [['values', ...TARGET], /required option '--by/],
    [['values', '--by', 'exit()', ...TARGET], /exit\(\)\n +\^/],
    [['values', '--by', 'x', '--top-values', '0', ...TARGET], /--top-values/],
    [['count', '--within', ':main', ...TARGET], /names no module/],
    [['count', '--within', '*:f -> return', ...TARGET], /--within.*no action/],
    [['count', '--within', '*:f when $error', ...TARGET], /cannot use exit values/],
    [['count', '* within *:f', '--within', '*:g', ...TARGET], /of its own/],
    [['count', '--redact', '-', ...TARGET], /--redact to be a name/],
    [['calls', '--limit', 'all', ...TARGET], /--limit.*whole number, or none/],
    [['count', '--pid', '0'], /--pid.*from 1/],
    [['count', '--name', 'app', ...TARGET], /one kind of target/],
    [['count', '--name', 'app', '--include', 'acorn'], /--include applies only/],
    [['count', '--name', 'app', '--inject'], /--inject needs --pid/],
    [['count', '--via', 'false'], /no process is named/],
    [['run', 'node', 'app.js'], /goes after --/],
    [['run', '--include', ':main', ...TARGET], /names no module/],
    [['calls', '--rate', '5/m', ...TARGET], /--rate.*100\/s/],
    [['calls', '--depth', '99', ...TARGET], /--depth.*from 0 to \d+/],
    [['latency', '--width', '1001', ...TARGET], /--width.*1 to 1000/],
    [['latency', '--width', '\x1b[2J', ...TARGET], /'\\x1b\[2J'/],
  ]
  for (const [args, message] of cases) {
    t.match(await app.cli(args), { status: 2, stdout: /^$/, stderr: message }, JSON.stringify(args))
  }
  t.notOk(existsSync(join(app.dir, 'ran')))
})

t.test('the caret of a refused query stands under the place', async (t) => {
  for (const text of ['plain', '合計', 'a\tb\x1b']) {
    const { status, stderr } = await app.cli(['calls', `app.js:f(a) when a == '${text}' && a = 1`, ...TARGET])
    const lines = stderr.replace('合計', 'wwww').split('\n')
    const at = lines.findIndex((line) => /^ *\^+$/.test(line))
    t.same([status, lines[at - 1].slice(lines[at].indexOf('^'))], [2, '= 1'], stderr)
  }
})

t.test('--version is that of the package', async (t) => {
  const { version } = require('../../package.json')
  t.has(await app.cli(['--version']), { status: 0, stdout: `${version}\n` })
})

t.test('the help of each view has examples, and the manual has each of its flags', async (t) => {
  const manual = readFileSync(join(ROOT, 'docs', 'commands.md'), 'utf8')
  for (const view of ['count', 'time', 'latency', 'calls', 'values', 'functions']) {
    const { status, stdout } = await app.cli([view, '--help'])
    t.equal(status, 0)
    t.match(stdout, `Examples:\n  ringtrace ${view} `)
    const missing = stdout.match(/--[a-z-]+/g).filter((flag) => !manual.includes(flag))
    t.same(missing, [])
  }
})

t.test('a command that cannot be started gets the status of a shell, and leaves --out alone', async (t) => {
  t.match(await app.cli(['count', '--out', 'old.txt', '--', './no-such-command']), {
    status: 127,
    stderr: 'cannot start "./no-such-command": no such command',
  })
  t.match(await app.cli(['count', '--out', 'new.txt', '--', './app.js']), {
    status: 126,
    stderr: 'not executable; write -- node ./app.js',
  })
  t.equal(readFileSync(join(app.dir, 'old.txt'), 'utf8'), 'the last report')
  t.notOk(existsSync(join(app.dir, 'new.txt')))
})
