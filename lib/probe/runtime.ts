/** Defines what woven code expects to find (see contract.ts), and keeps the list of woven modules. */
import { runInThisContext } from 'node:vm'
import { causeOf, warn } from '../warn.js'
import { FAIL, LEAVE, REGISTER, type RegisterModule, THROWN } from './contract.js'
import { fail } from './exit.js'
import { installFlags } from './flags.js'
import { leaveStep } from './inlining.js'
import { native } from './native.js'
import { ownWork } from './own-work.js'
import type { ProbeGroup } from './probe.js'
import { WovenModule } from './woven-module.js'

/** A path has several when its file changed between loads; those that can no longer run are let go. */
const modulesByPath = new Map<string, WovenModule[]>()

export function wovenModules(): WovenModule[] {
  return [...modulesByPath.values()].flat()
}

/** `onModule` hears of each new module before any of its functions runs. */
export function installRuntime(onModule: (module: ProbeGroup) => void): void {
  const register: RegisterModule = (path, flag, table, assign) => {
    ownWork.depth++
    try {
      const versions = modulesByPath.get(path) ?? []
      const known = versions.find((version) => version.flag === flag && version.table === table)
      const module = known ?? new WovenModule(path, flag, table)
      module.addInstance(assign)
      if (known) return
      modulesByPath.set(path, [...versions.filter((version) => version.isAlive()), module])
      native.addModule(path, table)
      onModule(module)
    } catch (error) {
      warn(`${path} runs untraced: ${causeOf(error)}`)
    } finally {
      ownWork.depth--
    }
  }

  installFlags()
  // Constants of a script, because V8 folds those and no program can list, freeze or delete them.
  const courier = `${REGISTER}_courier`
  Reflect.defineProperty(globalThis, courier, { value: [leaveStep, fail, register], configurable: true })
  runInThisContext(`const [${LEAVE}, ${FAIL}, ${REGISTER}] = ${courier}; let ${THROWN}`)
  Reflect.deleteProperty(globalThis, courier)
}
