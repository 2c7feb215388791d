/** What `--inject` runs in each thread of its target, perhaps in the middle of the program's own code. */
import { home } from '../home.js'

export function enter(folder: string): void {
  home().boot().bootInjected(folder)
}
