import fs from 'node:fs'
import { dirname } from 'node:path'

// Taken now, since a program may replace them with mocks.
const { lstatSync, statSync } = fs

/** Why others than `user` could reach or replace what is in the folder, if they could. Windows has no `user`. */
export function privacyFault(folder: string, user = process.geteuid?.()): string | undefined {
  if (user === undefined) return undefined
  const own = lstatSync(folder)
  const parent = statSync(dirname(folder))
  if (!own.isDirectory()) return 'is not a folder'
  if (own.uid !== user) return `belongs to user ${own.uid}, not ${user}`
  if ((own.mode & 0o077) !== 0)
    return `is open to other users (mode ${(own.mode & 0o777).toString(8)}, not 700)`
  const othersCanRename = (parent.mode & 0o022) !== 0 && (parent.mode & 0o1000) === 0
  if (othersCanRename || (parent.uid !== user && parent.uid !== 0))
    return 'is in a folder that other users can change'
  return undefined
}
