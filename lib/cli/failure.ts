export const USAGE_STATUS = 2

/** An error that the user can act on: it is shown without a stack, and sets the exit status. */
export class Failure extends Error {
  override name = 'Failure'
  readonly status: number

  constructor(message: string, status: number = USAGE_STATUS) {
    super(message)
    this.status = status
  }
}
