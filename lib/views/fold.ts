import type { Note, Snapshot } from '../session/snapshot.js'
import { groupKeys } from './keys.js'
import { MERGED, mergeRows } from './merge.js'

/** Of each kind that does not merge: warnings, and calibrations. */
const MOST_NOTES = 100

function mergeNotes(notes: Note[]): Note[] {
  const matched = new Map<string, Extract<Note, { type: 'matched' }>>()
  const warnings = new Map<string, Note>()
  const outers = new Map<number, Note>()
  const costs: Note[] = []
  for (const note of notes) {
    if (note.type === 'matched') {
      const key = `${note.view} ${note.module}`
      const known = matched.get(key) ?? note
      const traces = [...new Set([...known.traces, ...note.traces])]
      matched.set(key, { ...note, functions: Math.max(known.functions, note.functions), traces })
    } else if (note.type === 'probeCost') {
      if (costs.length < MOST_NOTES) costs.push(note)
    } else if (note.type === 'matchedOuter') {
      outers.set(note.trace, note)
    } else if (note.type === 'warning') {
      const text =
        warnings.size < MOST_NOTES || warnings.has(note.text) ? note.text : 'more warnings were left out'
      warnings.set(text, { type: 'warning', text })
    }
  }
  return [...matched.values(), ...outers.values(), ...costs, ...warnings.values()]
}

/** One snapshot that gives the same figures as the two, but no longer tells their threads, or rare keys, apart. */
export function foldSnapshots(a: Snapshot, b: Snapshot): Snapshot {
  return {
    pid: MERGED,
    elapsedNs: Math.max(a.elapsedNs, b.elapsedNs),
    clock: a.clock,
    overloaded: a.overloaded || b.overloaded,
    pendingThreads: [],
    rows: groupKeys(mergeRows([...a.rows, ...b.rows])).flatMap(({ rows }) => rows),
    notes: mergeNotes([...a.notes, ...b.notes]),
  }
}
