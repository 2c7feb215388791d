import { callSites } from '../v8-stack.js'

/** Whether the `depth` nearest callers of `callee`, which is running, are all in this file. */
export function isCalledFrom(
  file: string,
  callee: (this: never, ...args: never[]) => unknown,
  depth: number,
): boolean {
  const sites = callSites(depth, callee)
  return sites.length === depth && sites.every((site) => site.getFileName() === file)
}
