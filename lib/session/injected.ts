/** The agent of a thread that was injected. It gets no loader hooks, since its modules are loaded already. */

import { patchToString } from '../loader/to-string.js'
import { hideLoadedModules } from '../private-modules.js'
import { followPlans, startAgent } from './agent.js'
import { ArmedSession } from './armed-session.js'
import { flushCoverage } from './coverage.js'
import { CoveredCounts } from './covered-counts.js'

export function startInjectedAgent(): void {
  let isPatched = false
  startAgent(
    ({ traces }) => {
      if (isPatched || traces.length === 0) return
      isPatched = true
      // So that a wrapper gives the text of the function that it stands in for.
      patchToString()
    },
    (follow) => {
      // First: once this thread has followed a paused plan, its reader holds the figures to be final.
      flushCoverage()
      follow()
      hideLoadedModules()
    },
  )
  ArmedSession.Counts = CoveredCounts
  followPlans()
}
