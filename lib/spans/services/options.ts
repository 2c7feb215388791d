import { checkKeys, show } from '../../session/options.js'

const MAX_NAME = 100

export function checkName(name: unknown, what: 'service' | 'handler'): void {
  if (typeof name !== 'string' || name === '' || name.length > MAX_NAME)
    throw new TypeError(
      `expected the name of a ${what}, of 1 to ${MAX_NAME} characters; got ${show(name).slice(0, 60)}`,
    )
}

export function checkOptions<Options extends object>(
  options: Options | undefined,
  known: Array<keyof Options & string>,
): Partial<Options> {
  if (options === undefined) return {}
  checkKeys(options, known)
  return options
}
