/** The tags and bounds of the entries of an events chunk. */

export const Tag = { TAP: 0, SHAPE: 1, EVENT: 2, TALLY: 3, FIRST_SPAN: 8 } as const

export const MAX_TAP = 262_143
export const MAX_DEPTH = 65_535
/** How many texts back a text's base can be. */
export const TEXT_BASES = 4
/** In one chunk: the bytes of all texts, and the number of entries that are not spans or values. */
export const MAX_TEXT_BYTES = 16 * 1024 * 1024
export const MAX_OTHER_ENTRIES = 2 ** 20
