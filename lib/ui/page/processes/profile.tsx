import { useEffect, useState } from 'preact/hooks'
import type { ProfileReport } from '../../api.js'
import { request } from '../client.js'
import { counted, formatNs, printable } from '../format.js'
import { FlameGraph } from './flame-graph.js'

interface Props {
  target: number
  thread?: number
  seconds: number
  isBlocked: boolean
}

/** Takes one profile as it is first shown. */
export function ProfileView({ target, thread, seconds: wanted, isBlocked }: Props) {
  const [seconds] = useState(wanted)
  const [{ report, fault }, setResult] = useState<{ report?: ProfileReport; fault?: string }>({})
  useEffect(() => {
    request<ProfileReport>('POST', `targets/${target}/profile`, { durationMs: seconds * 1000 }).then(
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
  if (!report) return <p class="empty">Sampling for {counted(seconds, 'second')}…</p>
  const profile = thread === undefined ? report : report.threads?.find((each) => each.thread === thread)
  return (
    <>
      {report.warnings.map((warning) => (
        <p key={warning} class="notice warn">
          {printable(warning)}
        </p>
      ))}
      {!profile && <p class="empty">This thread gave no profile.</p>}
      {profile?.busyNs === 0 && <p class="empty">It was idle in every sample.</p>}
      {profile && profile.busyNs > 0 && <FlameGraph profile={profile} />}
      {profile && (
        <p class="faint">
          {formatNs(profile.busyNs)} busy and {formatNs(profile.idleNs)} idle, in{' '}
          {counted(profile.samples, 'sample')}.{isBlocked && ' A blocked loop may show as its caller.'}
        </p>
      )}
    </>
  )
}
