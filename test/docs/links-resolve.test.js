const { existsSync, readdirSync, readFileSync } = require('node:fs')
const { dirname, join } = require('node:path')
const t = require('tap')
const { ROOT } = require('../support/run.js')

const manual = readdirSync(join(ROOT, 'docs'))
  .filter((name) => name.endsWith('.md'))
  .map((name) => `docs/${name}`)

const proseOf = (page) => readFileSync(join(ROOT, page), 'utf8').replace(/^```[\s\S]*?^```/gm, '')

const linksOf = (page) =>
  [
    ...proseOf(page)
      .replace(/`[^`\n]*`/g, '')
      .matchAll(/\]\((?!https?:)([^)\s]+)\)/g),
  ].map(([, link]) => link)

/** As GitHub makes them. */
const anchorsOf = (page) =>
  [...proseOf(page).matchAll(/^#+ (.+)$/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  )

function resolves(page, link) {
  const [file, anchor] = link.split('#')
  const target = file === '' ? page : join(dirname(page), file)
  return existsSync(join(ROOT, target)) && (anchor === undefined || anchorsOf(target).includes(anchor))
}

t.test('every link leads to a file, and to a heading that it has', async (t) => {
  const broken = ['README.md', ...manual].flatMap((page) =>
    linksOf(page).flatMap((link) => (resolves(page, link) ? [] : `${page}: ${link}`)),
  )
  t.same(broken, [])
})

t.test('the README links to every page', async (t) => {
  const linked = linksOf('README.md')
  t.same(
    manual.filter((page) => !linked.includes(page)),
    [],
  )
})
