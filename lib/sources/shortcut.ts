/**
 * A thread that wakes for a message has cold caches, so each object on the way to the ring is dear. While all the messages
 * that go one way through a port would be shown alike, they take a shortcut: only their number and time are published.
 */
import { Layout, Stride } from '../probe/layout.js'
import { cells, header } from '../probe/memory.js'
import { native } from '../probe/native.js'

const { repeatForm } = native
const { ints: headerInts, floats: headerFloats } = header
const { ints: cellInts, floats: cellFloats } = cells

let era = 1

/** For whatever changes how a message would be shown. */
export function closeShortcuts(): void {
  era++
}

/** Publishes an event whose form the drain thread has in `slot`. Only the cell's count of drops tells of a loss. */
export function repeat(cell: number, slot: number, ticks: number, number: number): void {
  headerInts[Layout.STAGED_CELL] = cell
  headerInts[Layout.STAGED_CALLER] = slot
  headerFloats[Layout.STAGED_START] = ticks
  headerFloats[Layout.STAGED_DURATION] = number
  repeatForm()
  // `publish` takes the staged record whole, and nothing else sets its caller.
  headerInts[Layout.STAGED_CALLER] = 0
}

export class Shortcut {
  private era = 0
  private cell = 0
  private slot = 0
  private peerThread: number | null = null

  open(cell: number, slot: number, peerThread: number | null): void {
    this.era = era
    this.cell = cell
    this.slot = slot
    this.peerThread = peerThread
  }

  /** For a message without a token. False if it has to go the long way. */
  take(peerThread: number | null, ticks: number, number: number): boolean {
    const { cell } = this
    if (this.era !== era || this.peerThread !== peerThread || number === 0) return false
    if (cellInts[(cell << Stride.CELL_INTS) + Layout.MASK] !== 0) return false
    cellFloats[(cell << Stride.CELL_FLOATS) + Layout.CALLS]++
    repeat(cell, this.slot, ticks, number)
    return true
  }
}
