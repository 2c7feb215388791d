import { printable } from '../../printable.js'
import type { Label } from '../../session/snapshot.js'
import type { FunctionReport } from '../report.js'
import { placeOf } from './frame.js'
import type { Style } from './style.js'
import { valueText } from './value.js'

/** A string is quoted, so that `'null'` is not taken for `null`, nor `'(other)'` for the rest. */
export function keyText(key: string | null, keyKind: Label['keyKind'], style: Style): string {
  if (keyKind === 'other' || keyKind === 'failed') return style.faint(`(${keyKind})`)
  return keyKind === 'string' ? valueText(key) : printable(String(key))
}

export function functionTitle(entry: FunctionReport & { by?: string }, style: Style): string {
  const by = entry.by === undefined ? '' : `  by ${printable(entry.by)}`
  return `${style.strong(printable(entry.name))}  ${style.faint(placeOf(entry))}${by}`
}

export const FAILED_REMARK =
  '(failed) counts calls where the expression failed, as on an operand of the wrong type, or on a getter without --getters'
