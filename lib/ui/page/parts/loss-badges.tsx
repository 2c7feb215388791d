import { formatCount, formatShare } from '../format.js'

interface Loss {
  calls: number
  sampledOut: number
  dropped: number
}

/** Loud while calls are being lost, and quiet once they only were. */
export function LossBadges({ now, total }: { now?: Loss; total: Loss }) {
  const sampling = now && now.sampledOut > 0
  return (
    <>
      {total.sampledOut > 0 && (
        <span
          class={sampling ? 'badge warn' : 'badge'}
          title={`${formatCount(total.sampledOut)} calls in all were counted but not timed, to keep within the budget`}
        >
          {sampling
            ? `sampling: ${formatShare(Math.max(0, 1 - now.sampledOut / Math.max(now.calls, 1)))} timed`
            : `${formatCount(total.sampledOut)} sampled out`}
        </span>
      )}
      {total.dropped > 0 && (
        <span
          class={now?.dropped ? 'badge bad' : 'badge warn'}
          title="Calls whose events were lost to overload"
        >
          {formatCount(total.dropped)} dropped
        </span>
      )}
    </>
  )
}
