import { valueText } from '../../../views/text/value.js'
import type { CapturedCall } from '../../api.js'
import { formatClock, formatNs, printable } from '../format.js'
import { Fold, ValueTree } from '../parts/value-tree.js'

export function SlowCall({ call }: { call: CapturedCall }) {
  const { name, module, line, pid, thread, args, stack = [], durationNs, gcNs } = call
  const summary = (
    <>
      <span class="key">{formatClock(call.timeNs / 1e6)}</span> <b>{formatNs(durationNs)}</b>{' '}
      {'error' in call && <span class="error">threw </span>}
      {printable(name)}({args.map(valueText).join(', ')})
    </>
  )
  return (
    <Fold summary={summary}>
      {() => (
        <>
          <ValueTree label="arguments" value={args} open />
          {'error' in call ? (
            <ValueTree label="error" value={call.error} />
          ) : (
            <ValueTree label="result" value={call.value} />
          )}
          {stack.length > 0 && (
            <Fold
              summary={
                <>
                  <span class="key">stack: </span>
                  {stack.map((frame) => printable(frame.name)).join(' ← ')}
                </>
              }
            >
              {() =>
                stack.map((frame, depth) => (
                  <div key={depth}>
                    {printable(frame.name)}{' '}
                    <span class="key">
                      {printable(frame.module)}:{frame.line}:{frame.column}
                    </span>
                  </div>
                ))
              }
            </Fold>
          )}
          <div class="leaf">
            <span class="key">GC: </span>
            {gcNs > 0 ? formatNs(gcNs) : 'none'}
          </div>
          <div class="leaf">
            <span class="key">where: </span>
            {printable(module)}:{line}, process {pid}, thread {thread}
          </div>
        </>
      )}
    </Fold>
  )
}
