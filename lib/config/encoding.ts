/** A config's bytes as text, and back again in the same encoding. */
import { isUtf8 } from 'node:buffer'

/** `legacy` is any 8-bit code page. Which one cannot be told, so only comments may go beyond ASCII. */
export type Encoding = 'utf8' | 'utf16le' | 'utf16be' | 'legacy'

export interface Decoded {
  /** Without the byte-order mark. */
  text: string
  encoding: Encoding
  hasMark: boolean
}

const MARK = '\ufeff'
const UTF8_MARK = 'efbbbf'

/** A config starts with a mark or an ASCII character, so a zero among its first two bytes gives the order. */
function encodingOf(bytes: Buffer): Encoding {
  const start = bytes.toString('hex', 0, 4)
  if (/^(fffe0000|0000feff|(?!00)..000000|000000(?!00)..)$/.test(start))
    throw new Error('it is in UTF-32; save it as UTF-8')
  if (/^(fffe|..00)/.test(start)) return 'utf16le'
  if (/^(feff|00)/.test(start)) return 'utf16be'
  return isUtf8(bytes) ? 'utf8' : 'legacy'
}

export function decode(bytes: Buffer): Decoded {
  const encoding = encodingOf(bytes)
  if (encoding === 'legacy') {
    const hasMark = bytes.toString('hex', 0, 3) === UTF8_MARK
    return { text: bytes.toString('latin1', hasMark ? 3 : 0), encoding, hasMark }
  }
  if (encoding !== 'utf8' && bytes.length % 2 === 1)
    throw new Error('it starts as UTF-16 but has an odd number of bytes, so it is cut short or is not text')
  const text =
    encoding === 'utf16be' ? Buffer.from(bytes).swap16().toString('utf16le') : bytes.toString(encoding)
  const hasMark = text.startsWith(MARK)
  return { text: hasMark ? text.slice(1) : text, encoding, hasMark }
}

export function encode({ text, encoding, hasMark }: Decoded): Buffer {
  if (encoding === 'legacy')
    return Buffer.concat([Buffer.from(hasMark ? UTF8_MARK : '', 'hex'), Buffer.from(text, 'latin1')])
  const whole = hasMark ? MARK + text : text
  return encoding === 'utf16be' ? Buffer.from(whole, 'utf16le').swap16() : Buffer.from(whole, encoding)
}
