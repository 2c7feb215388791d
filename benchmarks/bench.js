const { execFileSync } = require('node:child_process')
const { mkdtempSync, rmSync } = require('node:fs')
const { tmpdir } = require('node:os')
const { join } = require('node:path')

const { median } = require('./trials/measure.js')

/** So that a trial which hangs fails its own suite, and the run goes on. */
const TRIAL_LIMIT_MS = 600_000

/** Runs trials in fresh processes, and prints tables. */
class Bench {
  constructor(node, rounds) {
    this.node = node
    this.rounds = rounds
    this.measuredGoals = []
    this.version = execFileSync(node, ['--version'], { encoding: 'utf8' }).trim()
    this.scratch = mkdtempSync(join(tmpdir(), 'ringtrace-bench-'))
    process.on('exit', () => rmSync(this.scratch, { recursive: true, force: true }))
  }

  /** Runs a script of trials/, which prints one JSON object of numbers. */
  trial(script, ...args) {
    const env = {
      ...process.env,
      RINGTRACE_CACHE: join(this.scratch, 'cache'),
      RINGTRACE_DIR: join(this.scratch, 'control'),
    }
    const path = join(__dirname, 'trials', script)
    return JSON.parse(
      execFileSync(this.node, [path, ...args], { encoding: 'utf8', env, timeout: TRIAL_LIMIT_MS }),
    )
  }

  /**
   * Runs each contender once per round, so that drift in the machine touches all alike. Gives, by name,
   * the median of each figure, with the least and greatest `ns` as `low` and `high`.
   */
  compare(names, run) {
    const results = Object.fromEntries(names.map((name) => [name, []]))
    for (let round = 0; round < this.rounds; round++) for (const name of names) results[name].push(run(name))
    const summarize = (trials) => ({
      ...Object.fromEntries(
        Object.keys(trials[0]).map((key) => [key, median(trials.map((trial) => trial[key]))]),
      ),
      low: Math.min(...trials.map(({ ns }) => ns)),
      high: Math.max(...trials.map(({ ns }) => ns)),
    })
    return Object.fromEntries(names.map((name) => [name, summarize(results[name])]))
  }

  /** Markdown, so that it can go into the docs as it is. */
  table(rows) {
    const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)))
    const line = (cells) => `| ${cells.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`
    console.log(
      ['', ...[rows[0], widths.map((width) => '-'.repeat(width)), ...rows.slice(1)].map(line)].join('\n'),
    )
  }

  /** Each goal is `[what, measured, '<=' or '>=', target]`. They are printed together, as the run ends. */
  goals(goals) {
    this.measuredGoals.push(...goals)
  }
}

module.exports = { Bench }
