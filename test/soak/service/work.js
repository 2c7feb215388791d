let calls = 0

/** Called only in a burst, so the service knows how many calls a trace should have seen. */
function audited(depth) {
  calls++
  if (depth > 0) audited(depth - 1)
}

/** Outruns the drain thread, and says how many calls of `audited` that took. */
function burst(size) {
  const before = calls
  for (let at = 0; at < size; at++) audited(at % 2)
  return calls - before
}

/** A client's guard reads a property of `door`, which is how the service learns that the client is armed. */
function knock(door) {
  return door
}

function linePrice(line) {
  if (line.quantity % 7 === 0) throw new RangeError('sold out')
  return line.quantity * 3
}

async function total(lines) {
  let sum = 0
  for (let quantity = 1; quantity <= lines; quantity++) {
    try {
      sum += linePrice({ quantity })
    } catch {
      await null
    }
  }
  return sum
}

module.exports = { burst, knock, total }
