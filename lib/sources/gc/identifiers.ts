/** The functions that the API was given as `by`. A plan is JSON, so it holds their numbers. */

// biome-ignore lint/suspicious/noExplicitAny: its parameters are the message's.
export type Identifier = (...args: any[]) => unknown

const identifiers = new Map<number, WeakRef<Identifier>>()
const collected = new FinalizationRegistry<number>((number) => identifiers.delete(number))
let last = 0

/** The caller must hold on to it, so that one which refers to its trace session cannot keep that alive. */
export function numberIdentifier(identifier: Identifier): number {
  identifiers.set(++last, new WeakRef(identifier))
  collected.register(identifier, last)
  return last
}

export const identifierAt = (number: number): Identifier | undefined => identifiers.get(number)?.deref()
