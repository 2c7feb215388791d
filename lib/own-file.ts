import { sep } from 'node:path'

const OWN_FOLDER = __dirname + sep

/** Whether the file is of this copy of the tracer. */
export const isOwnFile = (path: string): boolean => path.startsWith(OWN_FOLDER)
