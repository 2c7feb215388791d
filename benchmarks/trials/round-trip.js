const assert = require('node:assert')
const { spawnSync } = require('node:child_process')
const { mkdtempSync, readFileSync, rmSync } = require('node:fs')
const { tmpdir } = require('node:os')
const { join } = require('node:path')

const DIST = join(__dirname, '..', '..', 'dist')
const PROGRAM = join(__dirname, 'ping-pong.js')

function run(...args) {
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { encoding: 'utf8' })
  assert(status === 0 && stderr === '', stderr)
  return JSON.parse(stdout)
}

/** By the command, which pairs and writes every event while the program runs. */
function traced() {
  const folder = mkdtempSync(join(tmpdir(), 'ringtrace-bench-'))
  const out = join(folder, 'events.jsonl')
  try {
    const result = run(
      join(DIST, 'cli', 'main.js'),
      'messages',
      '--json',
      '--out',
      out,
      '--',
      process.execPath,
      PROGRAM,
    )
    const paired = readFileSync(out, 'utf8').split('"paired":true').length - 1
    assert.equal(paired, 2 * result.trips, 'every message is paired')
    return result
  } finally {
    rmSync(folder, { recursive: true })
  }
}

const CONTENDERS = {
  untraced: () => run(PROGRAM),
  dormant: () => run('--require', join(DIST, 'register.js'), PROGRAM),
  traced,
}

console.log(JSON.stringify(CONTENDERS[process.argv[2]]()))
