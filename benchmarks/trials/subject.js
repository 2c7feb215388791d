const ITEM = { sku: 'A1', price: 3 }

function add(sum, qty, item) {
  // Nothing that can overflow: a slow body would hide the cost of a probe behind its own.
  return sum ^ qty ^ item.price
}

/** `wrap` may replace the function that the loop calls. */
exports.loopOver = (wrap) => {
  const call = wrap(add)
  return (calls) => {
    let sum = 0
    for (let index = 0; index < calls; index++) sum = call(sum, index, ITEM)
    return sum
  }
}
