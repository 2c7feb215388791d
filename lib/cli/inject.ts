import { constants } from 'node:os'
import { Option } from 'commander'

import { Failure } from './failure.js'
import { warn } from './output.js'

const INTERRUPTS: NodeJS.Signals[] = ['SIGHUP', 'SIGINT', 'SIGTERM']

/** One at a time, since processes that were given no inspector port all want the same one. */
let queue: Promise<unknown> = Promise.resolve()

export const injectOption = (): Option =>
  new Option('--inject', 'load the tracer into a --pid that was started without it')

/** A signal takes effect only once the inspector has been closed again. */
async function injectUninterrupted(pid: number): Promise<void> {
  const { inject }: typeof import('../inject/inject.js') = require('../inject/inject.js')
  const interrupt = new AbortController()
  const defer = (signal: NodeJS.Signals): void => interrupt.abort(signal)
  const warnings: string[] = []
  for (const signal of INTERRUPTS) process.on(signal, defer)
  const failure = await inject(pid, interrupt.signal, (text) => warnings.push(text)).catch(
    (error: Error) => `cannot inject into process ${pid}: ${error.message}`,
  )
  for (const text of warnings) await warn(`process ${pid}: ${text}`)
  for (const signal of INTERRUPTS) process.off(signal, defer)
  const { aborted, reason } = interrupt.signal
  if (aborted) throw new Failure(failure ?? 'interrupted', 128 + constants.signals[reason as NodeJS.Signals])
  if (failure) throw new Failure(failure, 1)
}

/** For a process of this machine that has no control socket. It has one once this resolves. */
export async function attachOrExplain(pid: number, inject?: boolean): Promise<void> {
  if (!inject) {
    throw new Failure(
      `process ${pid} has no control socket\n` +
        'restart it under "ringtrace run -- COMMAND", or with "node --import ringtrace/register"\n' +
        'or add --inject to load the tracer into it as it runs',
      1,
    )
  }
  const turn = queue.then(() => injectUninterrupted(pid))
  queue = turn
  await turn
}
