/** Latin-1 comes first: V8 stores a source with any other character at two bytes each. */
const LETTER_RANGES = [
  [0xfe, 0xff],
  [0xd8, 0xf6],
  [0xc0, 0xd6],
  [0x4e00, 0x9fa5],
  [0xac00, 0xd7a3],
]

/** A letter that the source holds neither as it is nor as an escape that an identifier could use. */
export function unusedLetter(source: string): string | undefined {
  const used = new Set<number>()
  for (const [char, digits, bracedDigits] of source.matchAll(
    /[^\0-\xbf]|\\u(?:([\da-fA-F]{4})|\{([\da-fA-F]+)\})/g,
  )) {
    used.add(char.length === 1 ? char.charCodeAt(0) : Number.parseInt(digits ?? bracedDigits, 16))
  }
  for (const [first, last] of LETTER_RANGES) {
    for (let code = first; code <= last; code++) if (!used.has(code)) return String.fromCharCode(code)
  }
  return undefined
}
