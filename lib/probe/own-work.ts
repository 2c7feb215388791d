/** Above 0 while the tracer itself is at work, so that wrapped built-ins do not count its calls. */
export const ownWork = { depth: 0 }

export function asOwnWork<Result>(work: () => Result): Result {
  ownWork.depth++
  try {
    return work()
  } finally {
    ownWork.depth--
  }
}
