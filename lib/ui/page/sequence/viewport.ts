/** The part of the chart that is in sight, kept in its place as rows come, go and are filtered. */
import { useLayoutEffect, useRef, useState } from 'preact/hooks'
import type { Row } from './event-log.js'
import { indexFrom } from './filter.js'
import { GUTTER, ROW_HEIGHT } from './shapes.js'

export const HEADING_HEIGHT = 40

/** `onScrolled` hears only of the user's own scrolling. */
export function useViewport(rows: Row[], following: boolean, onScrolled: (isAtEnd: boolean) => void) {
  const ref = useRef<HTMLDivElement>(null)
  const [top, setTop] = useState(0)
  const [{ width, height }, setSize] = useState({ width: 0, height: 0 })
  /** The row at the top, by a number that outlasts its index. */
  const place = useRef({ top: 0, number: 0 })
  const element = (): HTMLDivElement => ref.current as HTMLDivElement

  const notePlace = (): void => {
    const { scrollTop } = element()
    place.current = { top: scrollTop, number: rows[Math.floor(scrollTop / ROW_HEIGHT)]?.number ?? 0 }
    setTop(scrollTop)
  }

  useLayoutEffect(() => {
    const measure = (): void =>
      setSize({ width: element().clientWidth, height: element().clientHeight - HEADING_HEIGHT })
    const observer = new ResizeObserver(measure)
    observer.observe(element())
    measure()
    return () => observer.disconnect()
  }, [])

  useLayoutEffect(() => {
    const { number, top: before } = place.current
    const wanted = following
      ? rows.length * ROW_HEIGHT
      : indexFrom(rows, number) * ROW_HEIGHT + (before % ROW_HEIGHT)
    // Setting it, even to what it is, would end a scroll that is under way.
    if (wanted !== before) element().scrollTop = wanted
    else if (element().scrollTop !== before) return
    // The number stays, so that undoing a filter comes back to the same row.
    place.current.top = element().scrollTop
    if (following) notePlace()
    else setTop(place.current.top)
  }, [rows, following, height])

  const onScroll = (): void => {
    const { scrollTop, scrollHeight, clientHeight } = element()
    if (scrollTop === place.current.top) return
    notePlace()
    onScrolled(scrollHeight - clientHeight - scrollTop < 2)
  }

  /** Scrolls no further than it takes to show that row; and sideways only if `x` is out of sight. */
  const reveal = (index: number, x: number): void => {
    const left = element().scrollLeft
    if (x < left + GUTTER || x > left + width - GUTTER / 4) element().scrollLeft = x - width / 2
    const y = index * ROW_HEIGHT
    element().scrollTop = Math.min(y, Math.max(element().scrollTop, y + ROW_HEIGHT - height))
    notePlace()
  }

  const pageRows = Math.max(1, Math.floor(height / ROW_HEIGHT))
  const firstRow = Math.max(0, Math.min(Math.floor(top / ROW_HEIGHT), rows.length - pageRows))
  return { ref, onScroll, reveal, width, firstRow, pageRows }
}
