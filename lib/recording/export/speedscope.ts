/** speedscope's own JSON: a profile for each thread, in which each stack is one weighted sample. */
import { FrameTable, type Stacks, walk } from './stack-tree.js'

const SCHEMA = 'https://www.speedscope.app/file-format-schema.json'

/** It stays text even where a page has it inside a script element. */
const json = (value: unknown): string => JSON.stringify(value).replaceAll('<', '\\u003c')

export function* speedscope({ threads }: Stacks): Generator<string> {
  const table = new FrameTable()
  yield `{"$schema":"${SCHEMA}","exporter":"ringtrace","profiles":[`
  for (const [index, { name, tree }] of threads.entries()) {
    yield `${index > 0 ? ',' : ''}{"type":"sampled","name":${json(name)},"unit":"nanoseconds","samples":[`
    const weights: number[] = []
    for (const [{ selfNs }, path] of walk(tree, table.numberOf)) {
      if (selfNs <= 0) continue
      yield `${weights.length > 0 ? ',' : ''}[${path}]`
      weights.push(selfNs)
    }
    const total = weights.reduce((sum, ns) => sum + ns, 0)
    yield `],"weights":[${weights}],"startValue":0,"endValue":${total}}`
  }
  const frames = table.frames.map(({ name, module, line, column }) =>
    module === '' ? { name } : { name, file: module, line, col: column },
  )
  yield `],"shared":${json({ frames })}}\n`
}
