/** The program's own `@opentelemetry/api`. Loading this file throws if there is none. */
import { realpathSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join, resolve } from 'node:path'

type Api = typeof import('@opentelemetry/api')

const NAME = '@opentelemetry/api'

function entryFile(): string | undefined {
  try {
    return require.main?.filename ?? realpathSync(resolve(process.argv[1]))
  } catch {
    return undefined
  }
}

function resolvedFrom(file: string): string | undefined {
  try {
    return createRequire(file).resolve(NAME)
  } catch {
    return undefined
  }
}

/** The program's copy comes first: ringtrace may be linked or global, and an older copy cannot serve a newer one. */
function load(): Api {
  for (const file of [entryFile(), join(process.cwd(), 'index.js')]) {
    const path = file && resolvedFrom(file)
    if (path) return createRequire(path)(path)
  }
  try {
    // In a form that a bundler can follow.
    return require('@opentelemetry/api')
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code !== 'MODULE_NOT_FOUND') throw cause
    throw new Error(`openTelemetry: true needs ${NAME}, which is not installed: run "npm install ${NAME}"`, {
      cause,
    })
  }
}

export const api = load()
