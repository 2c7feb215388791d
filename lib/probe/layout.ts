// biome-ignore-all lint/suspicious/noConstEnum: the compiler must inline these, or each is a load on the hot path.
// biome-ignore-all lint/suspicious/noDuplicateEnumValues: offsets into different structs coincide.

/**
 * The offsets of native/core/layout.h, which says what each field means. A field's offset counts in
 * elements of its own type, from the start of its struct; the other figures are bytes.
 */
export const enum Layout {
  DEPTH = 0,
  RANDOM = 1,
  LOST_STRETCH = 2,
  DEBT = 2,
  INNER_COST = 3,
  TIMED_COST = 4,
  UNTIMED_COST = 5,
  NOW = 6,
  STAGED_CELL = 14,
  STAGED_CALLER = 15,
  STAGED_WEIGHT = 16,
  STAGED_FLAGS = 17,
  STAGED_START = 9,
  STAGED_DURATION = 10,
  STAGED_COST = 11,
  CLOCK_COST = 13,
  NS_PER_TICK = 14,

  FRAMES_AT = 192,
  FRAME_BYTES = 64,
  MAX_FRAMES = 65536,
  FRAME_CELL = 0,
  FRAME_WEIGHT = 1,
  FRAME_FLAGS = 2,
  FRAME_START = 2,
  FRAME_DEBT = 3,
  FRAME_SELF = 4,

  CELLS_AT = FRAMES_AT + FRAME_BYTES * MAX_FRAMES,
  CELL_BYTES = 64,
  MAX_CELLS = 262144,
  SCRATCH_AT = CELLS_AT + CELL_BYTES * MAX_CELLS,
  SCRATCH_BYTES = 524288,
  MAX_FORMS = 256,
  CALLS = 0,
  ERRORS = 1,
  SKIPPED = 2,
  RECURSIVE = 3,
  DROPPED = 4,
  MASK = 10,
  RUNNING = 11,

  SELF = 1,
  TOTAL = 2,
  LATENCY = 4,
  COMPLETES = 8,
  ERROR = 16,
  VALUE = 32,
  TENTATIVE = 64,
  NESTED = 128,
}

/** From the index of a frame or cell to that of its first element, as a left shift. */
export const enum Stride {
  FRAME_INTS = 4,
  FRAME_FLOATS = 3,
  CELL_INTS = 4,
  CELL_FLOATS = 3,
}
