const asCallSites = (_: Error, sites: NodeJS.CallSite[]): NodeJS.CallSite[] => sites

/**
 * The nearest frames, or those that called `callee`. The program's own formatter does not run. Empty where the
 * program has frozen Error.
 */
export function callSites(
  limit: number,
  callee?: (this: never, ...args: never[]) => unknown,
): NodeJS.CallSite[] {
  const formatter = Reflect.getOwnPropertyDescriptor(Error, 'prepareStackTrace')
  const { stackTraceLimit } = Error
  if (!Reflect.defineProperty(Error, 'prepareStackTrace', { value: asCallSites, configurable: true }))
    return []
  try {
    const holder = {} as { stack?: NodeJS.CallSite[] }
    Reflect.set(Error, 'stackTraceLimit', limit)
    Error.captureStackTrace(holder, callee)
    return Array.isArray(holder.stack) ? holder.stack : []
  } finally {
    Reflect.set(Error, 'stackTraceLimit', stackTraceLimit)
    if (formatter) Reflect.defineProperty(Error, 'prepareStackTrace', formatter)
    else Reflect.deleteProperty(Error, 'prepareStackTrace')
  }
}
