import timers from 'node:timers'

// Taken now, before a test framework can fake them.
export const { setTimeout, clearTimeout, setImmediate } = timers
export const nowMs: () => number = performance.now.bind(performance)
