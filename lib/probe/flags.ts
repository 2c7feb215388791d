import { warn } from '../warn.js'
import { FLAG_COUNT, flagName } from './contract.js'

const global = globalThis
const { defineProperty, deleteProperty } = Reflect
const fallbacks = Object.getPrototypeOf(global) === Object.prototype ? {} : Object.getPrototypeOf(global)
const armedModules = new Array<number>(FLAG_COUNT).fill(0)

/**
 * V8 stops treating a global as a constant once it is assigned to, but a property that is deleted and
 * defined again is a new one. So the flag folds after a trace as it did before.
 */
function define(flag: number, value: boolean): boolean {
  const name = flagName(flag)
  return (
    Object.isExtensible(global) &&
    deleteProperty(global, name) &&
    defineProperty(global, name, { value, configurable: true, writable: true })
  )
}

export function installFlags(): void {
  for (let flag = 0; flag < FLAG_COUNT; flag++) {
    if (!define(flag, false)) throw new Error('the global object is frozen')
    // What woven code finds if the program deletes the globals that it does not know.
    defineProperty(fallbacks, flagName(flag), { value: false, configurable: true, writable: true })
  }
}

/** A flag is up while any module that shares it has an armed function. */
export function countArmedModule(flag: number, change: 1 | -1): void {
  const wasUp = armedModules[flag] > 0
  armedModules[flag] += change
  if (armedModules[flag] > 0 !== wasUp && !define(flag, !wasUp)) {
    warn('cannot arm probes, because the program has frozen the global object')
  }
}
