import { show } from '../../session/options.js'

const MAX_NAME = 100

export function checkName(name: unknown, what: 'service' | 'handler'): void {
  if (typeof name !== 'string' || name === '' || name.length > MAX_NAME)
    throw new TypeError(
      `expected the name of a ${what}, of 1 to ${MAX_NAME} characters; got ${show(name).slice(0, 60)}`,
    )
}

export function checkOptions<Options extends object>(
  options: Options | undefined,
  known: Array<keyof Options>,
): Partial<Options> {
  if (options === undefined) return {}
  if (typeof options !== 'object' || options === null)
    throw new TypeError(`expected the options to be an object; got ${show(options)}`)
  const stray = Object.keys(options).find((key) => !known.includes(key as keyof Options))
  if (stray === undefined) return options
  throw new TypeError(`unknown option ${show(stray)}; expected one of ${known.join(', ')}`)
}
