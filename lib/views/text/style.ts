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
