/** Ids are 32-bit words, and become text only when someone asks. */
import { getRandomValues } from 'node:crypto'

const { imul } = Math
/** xoshiro128**, seeded by the system: ids must not collide, but need not be secret. */
const state = getRandomValues(new Int32Array(4))

export function randomWord(): number {
  const scaled = imul(state[1], 5)
  const result = imul((scaled << 7) | (scaled >>> 25), 9)
  const shifted = state[1] << 9
  state[2] ^= state[0]
  state[3] ^= state[1]
  state[1] ^= state[2]
  state[0] ^= state[3]
  state[2] ^= shifted
  state[3] = (state[3] << 11) | (state[3] >>> 21)
  return result
}

const PAIRS = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, '0'))

export const hexOf = (word: number): string =>
  PAIRS[word >>> 24] + PAIRS[(word >>> 16) & 255] + PAIRS[(word >>> 8) & 255] + PAIRS[word & 255]

/** Words count from the end of the id, and those that it lacks are 0. */
export const wordOf = (id: string, fromEnd: number): number =>
  Number.parseInt(id.substring(id.length - 8 * (fromEnd + 1), id.length - 8 * fromEnd), 16) | 0

export const isSpanId = (id: unknown): id is string =>
  typeof id === 'string' && /^(?!0+$)[\da-f]{16}$/i.test(id)

export const isTraceId = (id: unknown): id is string =>
  typeof id === 'string' && /^(?!0+$)(?:[\da-f]{16}){1,2}$/i.test(id)
