const UNITS: Array<[name: string, ns: number]> = [
  ['ns', 1],
  ['µs', 1e3],
  ['ms', 1e6],
  ['s', 1e9],
]

/** Three significant digits, in the unit that keeps them under 1,000. Long times stay in seconds. */
export function formatNs(ns: number): string {
  for (const [unit, size] of UNITS) {
    const value = ns / size
    if (value >= 999.5) continue
    const decimals = unit === 'ns' || value >= 99.95 ? 0 : value >= 9.995 ? 1 : 2
    return `${value.toFixed(decimals)} ${unit}`
  }
  return `${formatCount(ns / 1e9)} s`
}

/** For a column: `s` is padded to the width of the other units, so that the digits line up. */
export const alignedNs = (ns: number): string => formatNs(ns).replace(/ s$/, ' s ')

export const formatCount = (count: number): string =>
  String(Math.round(count)).replace(/\B(?=(\d{3})+$)/g, ',')

export const counted = (count: number, noun: string): string =>
  `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`

export const formatShare = (share: number): string =>
  share > 0 && share < 0.0005 ? '<0.1%' : `${(share * 100).toFixed(1)}%`

/** Every digit before the point, and at least four significant ones. */
export function formatNumber(value: number): string {
  const size = Math.abs(value)
  if (size >= 1000 && size < 1e16) return formatCount(value)
  const rounded = Number(value.toPrecision(4))
  return size >= 1000 && Number.isFinite(rounded) ? rounded.toExponential() : String(rounded)
}

const BYTE_UNITS = ['B', 'kB', 'MB', 'GB', 'TB']

/** Of memory: three significant digits, in powers of 1,000. */
export function formatBytes(bytes: number): string {
  let [value, unit] = [Number(bytes), 0]
  for (; value >= 999.5 && unit < BYTE_UNITS.length - 1; unit++) value /= 1000
  return `${unit === 0 || value >= 99.95 ? Math.round(value) : value.toPrecision(3)} ${BYTE_UNITS[unit]}`
}

/** In powers of 1,024, so that it can be compared with the sizes given to `--wrap` and `--flight`. */
export function formatFileSize(bytes: number): string {
  const unit = Math.min(3, Math.floor(Math.log2(bytes || 1) / 10))
  return unit === 0 ? counted(bytes, 'byte') : `${(bytes / 1024 ** unit).toFixed(1)} ${' KMG'[unit]}B`
}
