import { Option } from 'commander'
import { Failure } from './failure.js'

export const injectOption = (): Option =>
  new Option('--inject', 'load the tracer into a --pid that was started without it')

/** For a process of this machine that has no control socket. It has one once this resolves. */
export async function attachOrExplain(pid: number, _inject?: boolean): Promise<void> {
  throw new Failure(
    `process ${pid} has no control socket\n` +
      'restart it under "ringtrace run -- COMMAND", or with "node --import ringtrace/register"\n' +
      'or add --inject to load the tracer into it as it runs',
    1,
  )
}
