export type Paint = (text: string) => string

/** Colour is kept for structure and for loss, so that loss stands out. */
export interface Style {
  strong: Paint
  faint: Paint
  bar: Paint
  loss: Paint
}

const plain: Paint = (text) => text
const sgr =
  (on: number, off: number): Paint =>
  (text) =>
    `\x1b[${on}m${text}\x1b[${off}m`

export const PLAIN: Style = { strong: plain, faint: plain, bar: plain, loss: plain }
export const COLOURED: Style = { strong: sgr(1, 22), faint: sgr(2, 22), bar: sgr(36, 39), loss: sgr(33, 39) }

const UNPRINTABLE = /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu

/** Names come from the traced program: none may move the cursor, end a line or reverse the text after it. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (character) => {
    const code = character.charCodeAt(0).toString(16)
    return code.length <= 2 ? `\\x${code.padStart(2, '0')}` : `\\u${code.padStart(4, '0')}`
  })
}
