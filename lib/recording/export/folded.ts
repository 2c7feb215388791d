/** Folded stacks, as flamegraph.pl reads them: `outer;inner NANOSECONDS`. */
import { printable } from '../../printable.js'
import type { StackFrame } from '../../session/events.js'
import { type Stacks, walk } from './stack-tree.js'

/** The format has no quoting. A number at the end would be read as the first figure of a differential. */
const escaped = (text: string): string =>
  printable(text)
    .replaceAll(';', '\\x3b')
    .replace(/^[ #]| (?=[\d.]*$)/g, (character) => (character === '#' ? '\\x23' : '\\x20'))

const frameText = ({ name, module, line }: StackFrame): string =>
  escaped(module === '' ? name : `${name} (${module}:${line})`)

export function* folded({ threads }: Stacks): Generator<string> {
  for (const { name, tree } of threads) {
    const start = threads.length > 1 ? `${escaped(`[${name}]`)};` : ''
    for (const [{ selfNs }, path] of walk(tree, frameText)) {
      if (selfNs > 0) yield `${start}${path.join(';')} ${Math.round(selfNs)}\n`
    }
  }
}
