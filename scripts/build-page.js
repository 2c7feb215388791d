// Bundles the web page into dist/ui/page/, so that the package needs none of its libraries.
const fs = require('node:fs')
const path = require('node:path')
const { buildSync } = require('esbuild')
const { main, root } = require('./command.js')

const source = path.join(root, 'lib', 'ui', 'page')
const standIns = path.join(source, 'node-stand-ins.ts')
const output = path.join(root, 'dist', 'ui', 'page')

/** Their licences ask that the notice go with every copy. */
const BUNDLED = ['preact', 'uplot']

/** @param {string} name */
function notice(name) {
  const licence = fs.readFileSync(path.join(root, 'node_modules', name, 'LICENSE'), 'utf8')
  return `/*! ${name}\n\n${licence.trim()}\n*/`
}

main(() => {
  buildSync({
    absWorkingDir: root,
    entryPoints: { page: path.join(source, 'main.tsx') },
    outdir: output,
    bundle: true,
    minify: true,
    target: 'es2022',
    alias: { 'node:url': standIns, 'node:util': standIns, 'node:vm': standIns },
    footer: { js: BUNDLED.map(notice).join('\n'), css: notice('uplot') },
    logLevel: 'warning',
  })
  fs.copyFileSync(path.join(source, 'index.html'), path.join(output, 'index.html'))
})
