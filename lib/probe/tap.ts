import { Layout } from './layout.js'
import { native } from './native.js'

/** In the order of `enum TapKind` in native/core/layout.h. */
const KINDS = ['count', 'time', 'latency', 'values', 'calls'] as const
export type TapKind = (typeof KINDS)[number]

export const MAX_TAPS = Layout.MAX_CELLS - 1

const tapsByCell: Array<Tap | undefined> = []

/** One function, seen by one view of one trace session, on this thread. Its figures are in its cell. */
export class Tap {
  /** The innermost of its calls that can suspend, while one is running. */
  running: object | undefined

  private constructor(
    readonly kind: TapKind,
    /** 0 once closed, so that a call that outlives its trace session ends in the cell that nobody reads. */
    public cell: number,
  ) {}

  /** Undefined if the trace session has ended, or the thread has MAX_TAPS already. */
  static open(session: number, kind: TapKind, label: object): Tap | undefined {
    const cell = native.openTap(session, JSON.stringify(label), KINDS.indexOf(kind))
    if (cell === 0) return undefined
    tapsByCell[cell] = new Tap(kind, cell)
    return tapsByCell[cell]
  }

  static at(cell: number): Tap | undefined {
    return tapsByCell[cell]
  }

  close(): void {
    tapsByCell[this.cell] = undefined
    this.cell = 0
  }
}
