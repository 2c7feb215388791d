// The Node binaries that a run covers when none is named.
const { otherNode } = require('../scripts/other-node.js')

const MAJORS = [20, 24]

const binaryOf = (major) =>
  Number.parseInt(process.versions.node, 10) === major ? process.execPath : otherNode(String(major))

/** Says which it could not get, and falls back on the running Node if it got none. */
function usualNodes() {
  const nodes = MAJORS.flatMap((major) => {
    try {
      return [binaryOf(major)]
    } catch (error) {
      console.error(`bench: Node ${major} is left out: ${error.message}; name a binary with --node`)
      return []
    }
  })
  return nodes.length > 0 ? nodes : [process.execPath]
}

module.exports = { usualNodes }
