import { dial, localPids } from '../control/find.js'
import type { Host } from '../control/host.js'
import { attachOrExplain } from './inject.js'

export const localHost: Host = {
  pids: async () => localPids().filter((pid) => pid !== process.pid),
  dial,
  attach: attachOrExplain,
  lost: new Promise(() => {}),
  close() {},
}
