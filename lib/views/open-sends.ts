/** At least this many unreceived sends and broadcasts are remembered, and at most twice as many. */
const MAX_SENDS = 100_000

export interface Send {
  pid: number
  thread: number
  time: number
  isBroadcast: boolean
}

/** By series, and then by number. */
class Generation {
  size = 0
  readonly #series = new Map<string, Map<number, Send>>()

  add(series: string, number: number, send: Send): void {
    const sends = this.#series.get(series)
    if (sends) sends.set(number, send)
    else this.#series.set(series, new Map([[number, send]]))
    this.size++
  }

  claim(series: string, number: number): Send | undefined {
    const sends = this.#series.get(series)
    const send = sends?.get(number)
    if (sends === undefined || send === undefined || send.isBroadcast) return send
    sends.delete(number)
    if (sends.size === 0) this.#series.delete(series)
    this.size--
    return send
  }
}

/** The sends that a receive may yet come for. */
export class OpenSends {
  #newer = new Generation()
  #older = new Generation()

  add(series: string, number: number, send: Send): void {
    if (this.#newer.size === MAX_SENDS) [this.#older, this.#newer] = [this.#newer, new Generation()]
    this.#newer.add(series, number, send)
  }

  /** Each is found once, unless it is a broadcast. */
  claim(series: string, number: number): Send | undefined {
    return this.#newer.claim(series, number) ?? this.#older.claim(series, number)
  }
}
