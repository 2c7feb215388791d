import { useEffect, useState } from 'preact/hooks'
import type { ProfileReport } from '../../api.js'
import { request } from '../client.js'
import { counted, formatNs, printable, warningText } from '../format.js'
import { FlameGraph } from './flame-graph.js'

interface Props {
  target: number
  thread?: number
  seconds: number
  isLive: boolean
}

/** By target. A process takes one profile at a time, and that covers all its threads. */
const underWay = new Map<number, { seconds: number; report: Promise<ProfileReport> }>()

function take(target: number, seconds: number) {
  const taking = underWay.get(target) ?? {
    seconds,
    report: request<ProfileReport>('POST', `targets/${target}/profile`, {
      durationMs: seconds * 1000,
    }).finally(() => underWay.delete(target)),
  }
  underWay.set(target, taking)
  return taking
}

/** Takes one profile as it is first shown. */
export function ProfileView({ target, thread, seconds: wanted, isLive }: Props) {
  const [{ seconds, report: coming }] = useState(() => take(target, wanted))
  const [{ report, fault }, setResult] = useState<{ report?: ProfileReport; fault?: string }>({})
  useEffect(() => {
    coming.then(
      (report) => setResult({ report }),
      (error) => setResult({ fault: error.message }),
    )
  }, [])
  if (fault)
    return (
      <p class="notice bad" role="alert">
        {printable(fault)}
      </p>
    )
  if (!report)
    return (
      <p class="empty">{isLive ? `Sampling for ${counted(seconds, 'second')}…` : 'Reading the calls…'}</p>
    )
  const profile = thread === undefined ? report : report.threads?.find((each) => each.thread === thread)
  return (
    <>
      {report.warnings.map((warning) => (
        <p key={warning} class="notice warn">
          {warningText(warning)}
        </p>
      ))}
      {!profile && <p class="empty">This thread gave no profile.</p>}
      {profile?.busyNs === 0 && (
        <p class="empty">{isLive ? 'It was idle in every sample.' : 'No call was recorded.'}</p>
      )}
      {profile && profile.busyNs > 0 && <FlameGraph profile={profile} />}
      {profile && (
        <p class="faint">
          {isLive
            ? `${formatNs(profile.busyNs)} busy and ${formatNs(profile.idleNs)} idle, in ${counted(profile.samples, 'sample')}.`
            : `${formatNs(profile.busyNs)} in recorded calls.`}
          {profile.busyNs > 0 && ' A click zooms; with Shift, it traces the function.'}
        </p>
      )}
    </>
  )
}
