const callSites = (_: Error, sites: NodeJS.CallSite[]): NodeJS.CallSite[] => sites

/** Whether the `depth` nearest callers of `callee`, which is running, are all in this file. */
export function isCalledFrom(
  file: string,
  callee: (this: never, ...args: never[]) => unknown,
  depth: number,
): boolean {
  const { prepareStackTrace, stackTraceLimit } = Error
  const hadFormatter = 'prepareStackTrace' in Error
  const holder = {} as { stack: NodeJS.CallSite[] }
  Error.prepareStackTrace = callSites
  Error.stackTraceLimit = depth
  try {
    Error.captureStackTrace(holder, callee)
    return holder.stack.length === depth && holder.stack.every((site) => site.getFileName() === file)
  } finally {
    Error.stackTraceLimit = stackTraceLimit
    if (hadFormatter) Error.prepareStackTrace = prepareStackTrace
    else Reflect.deleteProperty(Error, 'prepareStackTrace')
  }
}
