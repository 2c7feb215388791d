import { listFunctions } from '../views/functions.js'
import { functionsText } from '../views/text/functions.js'
import { jsonLine } from '../views/text/json.js'
import { type Show, targetWarnings } from './showing.js'

export const showFunctions: Show = (traces, flags, output) => ({
  async finish(reading) {
    const queries = traces.map(({ query }) => query)
    const functions = listFunctions(reading.catalogue, queries, process.cwd())
    const listed = new Set(functions.map(({ module }) => module))
    const notes = reading.snapshots.flatMap((snapshot) => snapshot.notes)
    const unlisted = notes.flatMap((note) =>
      note.type === 'matched' && !listed.has(note.module) ? note.module : [],
    )
    const gaps = reading.catalogueCut
      ? ['the list is incomplete: more functions were loaded than can be remembered']
      : [...new Set(unlisted)].map(
          (module) => `${module} has functions that match, but only those of woven files can be listed`,
        )
    const warnings = [...gaps, ...targetWarnings(traces, reading)]
    const report = { view: 'functions', matched: functions.length, functions, warnings }
    await output.writeReport(
      flags.json ? jsonLine(JSON.stringify(report)) : functionsText(functions, output.style),
    )
    return warnings
  },
})
