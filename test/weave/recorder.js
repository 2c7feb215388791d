// The smallest runtime that keeps the probe contract. It records what woven code tells it.
const vm = require('node:vm')
const contract = require('../../dist/probe/contract')
const { link } = require('../../dist/weave/link')
const { weave } = require('../../dist/weave/weave')

/**
 * Installs the runtime in a context, or in this one. `calls` gets `{ name, receiver, args, exits }` for each
 * entry; an exit is `{ value }` or `{ error }`. `running` holds the activations that are not suspended.
 */
function installRecorder(context, { armed }) {
  const recorder = { calls: [], modules: [], running: new Set() }

  function enter(info, receiver, args) {
    const listed = info.spread ? [...args.slice(0, -1), ...args.at(-1)] : args
    const call = { name: info.name, info, receiver, args: listed, exits: [] }
    const token = recorder.calls.push(call)
    if (info.kind === 'plain') return token
    if (info.kind === 'async') recorder.running.add(call)
    const exit = (outcome) => {
      recorder.running.delete(call)
      call.exits.push(outcome)
    }
    return {
      suspend: () => recorder.running.delete(call),
      resume: () => recorder.running.add(call),
      leave: (value) => exit({ value }),
      fail: (error) => exit({ error }),
    }
  }

  const bindings = {
    [contract.THROWN]: undefined,
    [contract.LEAVE](token, value) {
      recorder.calls[token - 1].exits.push({ value })
      return value
    },
    [contract.FAIL](token, error) {
      recorder.calls[token - 1].exits.push({ error })
      return error
    },
    [contract.REGISTER](path, flag, table, assign) {
      const { functions } = JSON.parse(table)
      recorder.modules.push({ path, functions })
      if (!armed) return
      assign(
        functions.map(
          (info) =>
            (receiver, ...args) =>
              enter(info, receiver, args),
        ),
      )
      global[contract.flagName(flag)] = true
    },
  }
  const run = (code) => (context ? vm.runInContext(code, context) : vm.runInThisContext(code))
  const global = run('globalThis')
  const names = Object.keys(bindings).join()
  run(`let ${names}; (bindings) => { ({ ${names} } = bindings) }`)(bindings)
  for (let flag = 0; flag < contract.FLAG_COUNT; flag++) {
    Object.defineProperty(global, contract.flagName(flag), { value: false, writable: true })
  }
  return recorder
}

/** Runs the body of a CommonJS module in a new context. `mode` is `unwoven`, `dormant` or `armed`. */
function load(source, mode, parameters = {}) {
  const context = vm.createContext()
  const recorder = installRecorder(context, { armed: mode === 'armed' })
  const code = mode === 'unwoven' ? source : link(weave(source, { format: 'commonjs' }), '/app.js')
  const body = vm.compileFunction(code, Object.keys(parameters), {
    parsingContext: context,
    filename: '/app.js',
  })
  return { ...recorder, start: () => body(...Object.values(parameters)) }
}

module.exports = { installRecorder, load }
