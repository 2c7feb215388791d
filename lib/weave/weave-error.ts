/** The source cannot be woven, and should load as it is. The message is the cause. */
export class WeaveError extends Error {
  override name = 'WeaveError'
}
