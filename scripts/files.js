const { readdirSync, statSync } = require('node:fs')
const path = require('node:path')
const { root } = require('./command.js')

/**
 * The files at or under the given paths, relative to the package and in a stable order.
 * @param {...string} paths
 * @returns {string[]}
 */
function listFiles(...paths) {
  return paths.flatMap((entry) => {
    const absolute = path.resolve(root, entry)
    const stats = statSync(absolute, { throwIfNoEntry: false })
    if (!stats) return []
    if (!stats.isDirectory()) return [path.relative(root, absolute)]
    const names = readdirSync(absolute).filter((name) => name !== 'node_modules')
    return listFiles(...names.sort().map((name) => path.join(absolute, name)))
  })
}

/** @param {...string} folders */
function listCpp(...folders) {
  return listFiles(...folders).filter((file) => /\.(cc|h)$/.test(file))
}

module.exports = { listCpp, listFiles }
