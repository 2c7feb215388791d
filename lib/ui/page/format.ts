import { printable } from '../../printable.js'

export {
  counted,
  formatBytes,
  formatCount,
  formatNs,
  formatNumber,
  formatShare,
} from '../../views/text/units.js'
export { printable }

/** Short enough for an axis: three significant digits. */
export const formatShort = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 3 })
  .format

/** The local time of day. */
export const formatClock = (timeMs: number): string => new Date(timeMs).toTimeString().slice(0, 8)

/** A query for one function. A name is quoted where the query language would read it as more than a name. */
export function queryFor({ module, name }: { module: string; name: string }): string {
  // Quotes have no escapes here, but a wildcard matches the one that cannot be written.
  const quoted = (text: string) => (text.includes("'") ? `"${text.replaceAll('"', '?')}"` : `'${text}'`)
  const plainModule = /^(node:)?[\w@./+~-]+$/.test(module)
  return `${plainModule ? module : quoted(module)}:${/^[\w$.#<>]+$/.test(name) ? name : quoted(name)}`
}

/** A warning's later lines are advice, which follows on the same line here. */
export const warningText = (warning: string): string => printable(warning.replace(/\n\s*/g, '; '))
