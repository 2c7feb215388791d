import { hostname } from 'node:os'
import { basename } from 'node:path'
import { NAME_VARIABLE, type ProcessInfo } from './protocol.js'

const MAX_TEXT = 1000

export function describeProcess(root: string): ProcessInfo {
  const [, script] = process.argv
  return {
    host: hostname(),
    name: (process.env[NAME_VARIABLE] || basename(script ?? process.argv0)).slice(0, MAX_TEXT),
    command: [basename(process.argv0), ...process.argv.slice(1)].join(' ').slice(0, MAX_TEXT),
    ppid: process.ppid,
    node: process.version,
    root,
    startedAt: Math.round(Date.now() - process.uptime() * 1000),
  }
}
