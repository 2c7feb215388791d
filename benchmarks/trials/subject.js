function add(a, b) {
  return (a + b) | 0
}

/** `wrap` may replace the function that the loop calls. */
exports.loopOver = (wrap) => {
  const call = wrap(add)
  return (calls) => {
    let sum = 0
    for (let index = 0; index < calls; index++) sum = call(sum, index)
    return sum
  }
}
