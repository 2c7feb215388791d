import { printable } from '../../printable.js'
import type { ListedFunction } from '../functions.js'
import { placeOf } from './frame.js'
import type { Style } from './style.js'
import { type Column, table } from './table.js'
import { counted } from './units.js'

const KINDS = { plain: 'plain', async: 'async', generator: 'generator', asyncGenerator: 'async generator' }

/** A destructured parameter has no name, and `_` is what a query would put in its place. */
const signature = ({ name, params }: ListedFunction): string =>
  printable(`${name}(${params.map((param) => param || '_').join(', ')})`)

export function functionsText(functions: ListedFunction[], style: Style): string {
  const columns: Array<Column<ListedFunction>> = [
    { title: 'WHERE', cell: (entry) => style.faint(placeOf(entry)), words: true },
    { title: 'KIND', cell: ({ kind }) => KINDS[kind], words: true },
    { title: 'FUNCTION', cell: signature, words: true },
  ]
  const rows = table(columns, functions, style).map((line) => `${line}\n`)
  const modules = new Set(functions.map(({ module }) => module)).size
  return `${rows.join('')}${modules > 0 ? '\n' : ''}${counted(functions.length, 'function')} in ${counted(modules, 'module')}\n`
}
