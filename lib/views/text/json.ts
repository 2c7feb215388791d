/** JSON escapes only the first 32 control characters. These others can also drive a terminal, or reverse its text. */
const UNESCAPED = /[\x7f-\x9f\p{Zl}\p{Zp}\p{Bidi_Control}]/gu

/** A line with the same value as `json`, which is safe to show wherever it ends up. */
export function jsonLine(json: string): string {
  return `${json.replace(UNESCAPED, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`)}\n`
}
