/** The entry point of the process that weaves a large source: source in, JSON out. */
import { readFileSync } from 'node:fs'
import { type AskedFormat, checkedWeave } from './checked-weave.js'

const [format, pathStandIn] = process.argv.slice(2)
try {
  process.stdout.write(
    JSON.stringify(checkedWeave(readFileSync(0, 'utf8'), format as AskedFormat, pathStandIn)),
  )
} catch (error) {
  process.stderr.write((error as Error).message)
  process.exitCode = 1
}
