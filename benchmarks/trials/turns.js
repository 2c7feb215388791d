// Keeps one process per contender alive, and has them run in turn, so that the machine's drift falls on all
// alike. Each has its own process, so what the tracer does to a whole process is in the figure.
const { fork } = require('node:child_process')
const { once } = require('node:events')
const { join } = require('node:path')
const { median } = require('./measure.js')

const contenders = Object.entries(JSON.parse(process.argv[2]))
const turns = Number(process.argv[3])
/** Not measured: while a process waits for the others to start, V8 shrinks its heap and drops its optimised code. */
const LEAD_TURNS = 3

async function start([script, ...args]) {
  const child = fork(join(__dirname, script), args)
  child.on('exit', (status) => {
    if (status !== 0) throw new Error(`${script} ${args.join(' ')} failed`)
  })
  await once(child, 'message')
  return child
}

async function main() {
  const players = []
  for (const [name, command] of contenders) players.push({ name, child: await start(command), times: [] })
  for (let turn = -LEAD_TURNS; turn < turns; turn++) {
    for (const { child, times } of players) {
      child.send('run')
      const [ns] = await once(child, 'message')
      if (turn >= 0) times.push(ns)
    }
  }
  for (const { child } of players) child.disconnect()
  const ratio = ({ times }) => median(times.map((ns, turn) => ns / players[0].times[turn]))
  console.log(JSON.stringify(Object.fromEntries(players.map((player) => [player.name, ratio(player)]))))
}

main()
