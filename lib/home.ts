import Module from 'node:module'

const HOME = Symbol.for('ringtrace.home')

/** Each part is loaded when it is first used, by a plain `require` that a bundler can follow. */
const parts = {
  boot: (): typeof import('./boot.js') => require('./boot.js'),
  tokens: (): typeof import('./api/tokens.js') => require('./api/tokens.js'),
  api: (): typeof import('./api/index.js') => require('./api/index.js'),
  spans: (): typeof import('./spans/api.js') => require('./spans/api.js'),
  spanAction: (): typeof import('./spans/action.js') => require('./spans/action.js'),
  stuck: (): typeof import('./api/stuck.js') => require('./api/stuck.js'),
  watchdog: (): typeof import('./api/watchdog.js') => require('./api/watchdog.js'),
}

/**
 * The copy of the package that runs this thread's tracer. There can be two, as when a global command
 * launches a program that imports its own; the first to be used serves both.
 */
export function home(): typeof parts {
  if (!(HOME in Module)) Reflect.defineProperty(Module, HOME, { value: parts })
  return Reflect.get(Module, HOME) ?? parts
}
