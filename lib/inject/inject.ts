/** Loads the tracer into a Node process that was started without it. */
import { join } from 'node:path'
import { controlFolder, FOLDER_VARIABLE } from '../control/folder.js'
import type { Channel } from './channel.js'
import { connect } from './connect.js'
import { examine } from './examine.js'
import { openInspector } from './open.js'
import { descriptorsOf, holds } from './sockets.js'
import { inEachWorker } from './workers.js'

const ENTRY = join(__dirname, 'entry.js')
/** As `engines` in package.json. */
const OLDEST_NODE = [20, 19]

async function load(channel: Channel, folder: string, warn: (text: string) => void): Promise<void> {
  const version = String((await channel.evaluate('process.versions.node')).value)
  const [major, minor] = version.split('.').map(Number)
  if (!((major - OLDEST_NODE[0] || minor - OLDEST_NODE[1]) >= 0))
    throw new Error(`it runs Node ${version}, and ringtrace needs ${OLDEST_NODE.join('.')} or later`)
  await channel.callExport(ENTRY, 'enter', folder)
  const warnings = await inEachWorker(channel, (worker) => worker.callExport(ENTRY, 'enter', folder))
  for (const text of new Set(warnings)) warn(text)
}

/** Throws why it could not. Once `interrupt` is aborted it loads nothing, but still closes what it opened. */
export async function inject(
  pid: number,
  interrupt: AbortSignal,
  warn: (text: string) => void,
): Promise<void> {
  if (process.env[FOLDER_VARIABLE] === 'off') throw new Error(`${FOLDER_VARIABLE} is off`)
  const candidate = examine(pid)
  const { listener, wasOpen } = await openInspector(candidate)
  try {
    const { channel, hangUp } = await connect(listener)
    try {
      const { value: reached } = await channel.evaluate('process.pid')
      if (reached !== pid)
        throw new Error(`the inspector on port ${listener.port} is not that of this process`)
      try {
        if (!interrupt.aborted) await load(channel, controlFolder(candidate.user), warn)
      } finally {
        // It hangs up in place of an answer. Whether it closed is read from /proc.
        if (!wasOpen) await channel.evaluate("require('inspector').close()").catch(() => {})
      }
    } finally {
      hangUp()
    }
  } finally {
    if (!wasOpen && !(await closes(() => holds(descriptorsOf(pid), listener))))
      warn(`its inspector is still open, on port ${listener.port}`)
  }
}

/** The inspector drops its connections and its port at about the same time, in no fixed order. */
async function closes(isOpen: () => boolean): Promise<boolean> {
  for (let tries = 0; tries < 50 && isOpen(); tries++) await new Promise((resolve) => setTimeout(resolve, 20))
  return !isOpen()
}
