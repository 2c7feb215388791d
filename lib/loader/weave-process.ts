/** The entry point of the process that weaves a large source: JSON in, JSON out. */
import { readFileSync } from 'node:fs'
import { type AskedFormat, checkedWeave } from './checked-weave.js'

const [format, pathStandIn] = process.argv.slice(2)
try {
  const { source, map } = JSON.parse(readFileSync(0, 'utf8'))
  process.stdout.write(JSON.stringify(checkedWeave(source, format as AskedFormat, pathStandIn, map)))
} catch (error) {
  process.stderr.write((error as Error).message)
  process.exitCode = 1
}
