import { spawn } from 'node:child_process'
import { createInterface } from 'node:readline'
import { isatty } from 'node:tty'

/**
 * Tells a signal sent to this process alone from one sent to its whole group, as Ctrl-C is. Node does
 * not say who sent a signal, so an idle shell in the same group reports the signals that reach it.
 */
export interface Witness {
  /** Whether the signal that came at `cameMs`, by `performance.now()`, went to the rest of the group too. */
  wasShared(signal: NodeJS.Signals, cameMs: number): Promise<boolean>
  dismiss(): void
}

/** Two signals in quick succession can reach the shell as one, so what it hears stands for any this close. */
const MERGING_MS = 100

/** It names each signal, answers each line with an empty one, and ends with its input. */
function script(signals: NodeJS.Signals[]): string {
  const traps = signals.map((signal) => `trap 'echo ${signal}; woken=1' ${signal.slice(3)}`)
  return `${traps.join('; ')}; while woken=; read -r line && echo || [ "$woken" ]; do :; done`
}

/** Where there is no shell, as on Windows: a terminal's keys signal every process that is attached to it. */
function guessShared(signal: NodeJS.Signals): boolean {
  return (signal === 'SIGINT' || signal === 'SIGQUIT') && [0, 1, 2].some(isatty)
}

export async function callWitness(signals: NodeJS.Signals[]): Promise<Witness> {
  const shell = spawn('/bin/sh', ['-c', script(signals)], { stdio: ['pipe', 'pipe', 'ignore'], env: {} })
  const heard = new Set<string>()
  const sharedUntilMs = new Map<string, number>()
  const waiting: Array<() => void> = []
  let present = true
  const leave = (): void => {
    present = false
    for (const answer of waiting.splice(0)) answer()
  }
  shell.on('error', leave).on('close', leave)
  shell.stdin.on('error', leave)
  createInterface({ input: shell.stdout }).on('line', (line) => {
    if (line === '') waiting.shift()?.()
    else heard.add(line)
  })

  // A shell runs its pending traps before its next command, so an answer follows every earlier signal.
  const catchUp = (): Promise<void> =>
    new Promise((answer) => {
      if (!present) return answer()
      waiting.push(answer)
      shell.stdin.write('\n')
    })

  await catchUp()
  return {
    async wasShared(signal, cameMs) {
      await catchUp()
      if (heard.delete(signal)) sharedUntilMs.set(signal, performance.now() + MERGING_MS)
      return cameMs <= (sharedUntilMs.get(signal) ?? 0) || (!present && guessShared(signal))
    },
    dismiss: () => shell.stdin.destroy(),
  }
}
