// The page shares capture's notation for values, whose built-ins come by way of three of Node's modules. The
// bundler puts this file in their place.

/** For node:vm. Capture keeps its built-ins out of the traced program's reach; here there is no such program. */
export const runInNewContext = (): typeof globalThis => globalThis

/** For node:util. Only taking a value tests its type; writing one does not. */
export const types = {}

/** For node:url. */
export const { URL } = globalThis
