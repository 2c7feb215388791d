/** `ringtrace ui`: joins the target and the server, and lasts until it is ended. */
import type { Server } from 'node:http'
import type { AddressInfo } from 'node:net'
import { hostname } from 'node:os'
import { Board } from '../ui/board.js'
import { Gate } from '../ui/gate.js'
import { Live } from '../ui/live.js'
import { LiveSource } from '../ui/live-source.js'
import { RecordedSource } from '../ui/recorded-source.js'
import { HttpError } from '../ui/route.js'
import { ROUTES } from '../ui/routes/index.js'
import { listen } from '../ui/server.js'
import { Failure } from './failure.js'
import { cannotApply, recordingOf } from './from-recording.js'
import { openOutput, warn } from './output.js'
import { namesRunning, openPeers } from './peers.js'
import { placed } from './plan.js'
import type { Ending, PeerSource } from './target.js'
import type { UiFlags } from './ui.js'
import { takeToken, type UiSetup, uiSetup } from './ui-setup.js'

const INTERRUPTS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const

const isLoopback = (address: string): boolean => /^(::1$|(::ffff:)?127\.)/.test(address)

function cannotListen({ code, message }: NodeJS.ErrnoException, { host, port }: UiFlags): Failure {
  if (code !== 'EADDRINUSE') return new Failure(`cannot listen on port ${port} of ${host}: ${message}`, 1)
  return new Failure(
    `port ${port} of ${host} is taken\ngive another with --port, where 0 picks a free one`,
    1,
  )
}

async function announce(server: Server, token: string): Promise<void> {
  const { address, family, port } = server.address() as AddressInfo
  const reachable =
    { '0.0.0.0': '127.0.0.1', '::': '[::1]' }[address] ?? (family === 'IPv6' ? `[${address}]` : address)
  await openOutput().write(`http://${reachable}:${port}/?token=${encodeURIComponent(token)}\n`)
  if (isLoopback(address)) return
  await warn(
    `listening on ${address}, which other hosts can reach; the token and captured values travel unencrypted\n` +
      'a tunnel to the loopback address, as by "ssh -L", is safer',
  )
}

function sourceOf({ flags, plan }: UiSetup, line: UiFlags): LiveSource | RecordedSource {
  if (flags.from) {
    if (line.token !== undefined) throw cannotApply('--token', 'use a guard such as "when $token == \'a\'"')
    return new RecordedSource(recordingOf({ ...line, from: flags.from }), plan)
  }
  const command = flags.eval === undefined ? flags.command?.join(' ') : 'node -e'
  return new LiveSource(namesRunning(flags) ? 'running' : 'launched', new Live(plan, command))
}

/** Settles at the first signal. A second one is left to end a command that is stuck. */
function interruption(): Promise<void> {
  return new Promise((resolve) => {
    const onSignal = (): void => {
      for (const signal of INTERRUPTS) process.off(signal, onSignal)
      resolve()
    }
    for (const signal of INTERRUPTS) process.on(signal, onSignal)
  })
}

/** The program gets the signals, and is waited for. Only if it exits unasked does the page outlast it. */
async function outlast(peers: PeerSource, source: LiveSource): Promise<Ending> {
  let wasAsked = false
  const onAsked = (): void => {
    wasAsked = true
  }
  // Not SIGHUP, which many programs take for a call to reload.
  process.on('SIGINT', onAsked).on('SIGTERM', onAsked)
  const ending = await peers.ended
  source.otherWarnings = peers.warnings
  const interrupted = 'signal' in ending || wasAsked ? undefined : interruption()
  for (const warning of peers.warnings()) await warn(warning)
  if (!interrupted || !('code' in ending)) return ending
  source.live.exited(ending.code)
  await warn(`the program has exited with status ${ending.code}; the page stays up until Ctrl-C`)
  await interrupted
  return ending
}

async function addCards(board: Board, { cards }: UiSetup): Promise<void> {
  for (const card of cards) {
    await board.addCard({ ...card, force: true }).catch((error) => {
      throw error instanceof HttpError ? new Failure(error.message) : error
    })
  }
}

export async function serve(queries: string[], given: UiFlags, line: UiFlags): Promise<Ending> {
  const token = takeToken(given)
  const setup = uiSetup(queries, given, line)
  const { flags } = setup
  const source = sourceOf(setup, line)
  let server: Server | undefined
  let peers: PeerSource | undefined
  try {
    const board = new Board(source, (query) => placed(query, flags.within))
    const names = [flags.host, ...(isLoopback(flags.host) ? [] : [hostname()]), ...(flags.allowHost ?? [])]
    const routes = ROUTES.flatMap((make) => make(board))
    server = await listen(flags.port, flags.host, new Gate(token, names), routes).catch((error) => {
      throw cannotListen(error, flags)
    })
    for (const text of setup.passedOver) await warn(`passed over ${text}`)

    if (source instanceof LiveSource) {
      const { live } = source
      let first: Array<Promise<void>> | undefined = []
      const isLaunch = source.kind === 'launched' && (flags.command?.[0] || flags.eval !== undefined)
      if (isLaunch) {
        await addCards(board, setup)
        await announce(server, token)
      }
      peers = await openPeers(flags, {
        launch: { plan: live.targets.plan },
        onPeer(peer) {
          const joined = live.join(peer)
          first?.push(joined)
        },
      })
      const joining = Promise.all(first)
      first = undefined
      if (isLaunch) return await outlast(peers, source)
      source.otherWarnings = peers.warnings
      await joining
    }
    const interrupted = interruption()
    await addCards(board, setup)
    await announce(server, token)
    await interrupted
    return { code: 0 }
  } finally {
    server?.close().closeAllConnections()
    if (source instanceof LiveSource) source.live.close()
    peers?.close()
  }
}
