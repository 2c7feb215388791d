import type { Card, NewCard, State } from '../api.js'
import { type Method, type RequestError, request } from './client.js'
import { Store, useStore } from './store.js'

/** The last that the server said; undefined until it first answers. */
export const serverState = new Store<State | undefined>(undefined)
/** Why the state could not be read, while that lasts. */
export const serverFault = new Store<RequestError | undefined>(undefined)
/** Why the last action failed. The state bar shows it. */
export const actionFault = new Store<string | undefined>(undefined)

export const useServerState = (): State | undefined => useStore(serverState)

let asked = 0
let answered = 0

export async function refreshState(): Promise<void> {
  const turn = ++asked
  try {
    const state = await request<State>('GET', 'state')
    // A poll that was overtaken would undo what an action has just shown.
    if (turn < answered) return
    answered = turn
    serverState.set(state)
    serverFault.set(undefined)
  } catch (error) {
    if (turn > answered) serverFault.set(error as RequestError)
  }
}

/** A request that changes the state. It rejects, for callers that show the fault in its own place. */
export async function change<T>(method: Method, path: string, body?: unknown): Promise<T> {
  const answer = await request<T>(method, path, body)
  await refreshState()
  return answer
}

/** As `change`, but a fault goes to the state bar. Resolves to whether it worked. */
export async function act(method: Method, path: string, body?: unknown): Promise<boolean> {
  actionFault.set(undefined)
  try {
    await change(method, path, body)
    return true
  } catch (error) {
    actionFault.set((error as Error).message)
    return false
  }
}

/** The card that was last asked for, which scrolls into view. */
export const wantedCard = new Store<{ id: number } | undefined>(undefined)

/** Rejects if it is refused. A card that is there already is not made twice. */
export async function startCard(wanted: NewCard): Promise<void> {
  const same = ({ query, by }: Card) => query === wanted.query && by === wanted.by
  const { id } = serverState.value?.cards.find(same) ?? (await change<Card>('POST', 'cards', wanted))
  wantedCard.set({ id })
}

/** Traces `query` and shows its card, from any screen. A fault goes to the state bar. */
export async function addCard(query: string): Promise<void> {
  actionFault.set(undefined)
  try {
    await startCard({ query })
    location.hash = 'functions'
  } catch (error) {
    actionFault.set(`${query}: ${(error as Error).message}`)
  }
}
