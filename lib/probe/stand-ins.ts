/** From each function that the tracer has put in another's place, to that other. */
export const standIns = new WeakMap<object, object>()

/** What stood there before the tracer. */
export function originalOf<Value extends object>(value: Value): Value {
  let original: object = value
  for (let next = standIns.get(original); next !== undefined; next = standIns.get(original)) original = next
  return original as Value
}
