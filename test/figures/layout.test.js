const t = require('tap')
const { readFileSync } = require('node:fs')
const { join } = require('node:path')
const { native } = require('../../dist/probe/native.js')

t.test('the TypeScript layout is the C++ one', async (t) => {
  // The compiler inlines the enums and emits nothing for them, but writes their values into the types.
  const types = readFileSync(join(__dirname, '../../dist/probe/layout.d.ts'), 'utf8')
  const [layout, stride] = Array.from(types.matchAll(/enum \w+ \{([^}]*)\}/g), ([, body]) =>
    Object.fromEntries(
      Array.from(body.matchAll(/(\w+) = (\d+)/g), ([, name, value]) => [name, Number(value)]),
    ),
  )
  t.strictSame(layout, JSON.parse(native.layout()))
  t.strictSame(
    [4 << stride.FRAME_INTS, 8 << stride.FRAME_FLOATS, 4 << stride.CELL_INTS, 8 << stride.CELL_FLOATS],
    [layout.FRAME_BYTES, layout.FRAME_BYTES, layout.CELL_BYTES, layout.CELL_BYTES],
  )
})
