/** A recording's calls as a profile. */
import type { ThreadProfile } from '../../session/inspection.js'
import { type ProfileOptions, type ProfileReport, ProfileSum } from '../../views/profile.js'
import { type CallNode, callStacks, TOO_MANY_STACKS } from '../call-stacks.js'
import type { Recording } from '../format.js'

/** As if it had been sampled every nanosecond. */
function nodesOf(root: CallNode): ThreadProfile['nodes'] {
  const nodes: ThreadProfile['nodes'] = []
  const visit = (
    { frame: { name, module, line, column }, selfNs, children }: CallNode,
    parent: number,
  ): void => {
    const at = nodes.push({ name, file: module, line, column, parent, samples: selfNs }) - 1
    for (const child of children.values()) visit(child, at)
  }
  visit(root, -1)
  return nodes
}

export function profileOf(recording: Recording, options: ProfileOptions): ProfileReport {
  const sum = new ProfileSum(options)
  const stacks = callStacks(recording)
  for (const { process, thread, root } of stacks) {
    const { pid, about } = process
    sum.add({
      pid,
      via: about?.via,
      root: about?.root ?? '/',
      threads: [{ thread, intervalNs: 1, nodes: nodesOf(root) }],
    })
  }
  const report = sum.report()
  if (report.warnings.length === 0 && stacks.some(({ overflowed }) => overflowed))
    report.warnings.push(TOO_MANY_STACKS)
  return report
}
