#!/usr/bin/env node
import { CommanderError } from 'commander'
import { QueryError } from '../query/parse.js'
import { runCommand } from './commands.js'
import { endAs } from './ending.js'
import { Failure, USAGE_STATUS } from './failure.js'
import { warn } from './output.js'
import type { Ending } from './target.js'

async function explain(error: Error): Promise<Ending> {
  // Commander has already said why.
  if (error instanceof CommanderError) return { code: error.exitCode === 0 ? 0 : USAGE_STATUS }
  await warn(error.message)
  if (error instanceof Failure) return { code: error.status }
  return { code: error instanceof QueryError ? USAGE_STATUS : 1 }
}

runCommand(process.argv.slice(2)).catch(explain).then(endAs)
