/** The exporter's thread. It polls, since waking it would cost the program's threads a system call. */
import { setTimeout as delay } from 'node:timers/promises'
import { type MessagePort, parentPort, receiveMessageOnPort, workerData } from 'node:worker_threads'
import { native } from '../../probe/native.js'
import { WireReader } from '../read-wire.js'
import { LAST_MS, Word } from './board.js'
import type { Birth, Manifest } from './handle.js'
import { Ledger } from './ledger.js'
import { Outlets } from './outlets.js'

const POLL_MS = 100

const { session, board, heedsSignals } = workerData as Birth
const { words } = board
const ledger = new Ledger(board)
const outlets = new Outlets(ledger)

function learnNames(): void {
  for (;;) {
    const received = receiveMessageOnPort(parentPort as MessagePort)
    if (received === undefined) return
    outlets.name(...(received.message as [string, Manifest]))
  }
}

function poll(): void {
  const { bytes, dropped } = native.takeBytes(session)
  // After the bytes, since a name is posted before any span that has it.
  learnNames()
  ledger.lose('overflow', dropped, 'the exporter was too far behind')
  const reader = new WireReader(bytes, native.timebase(), '')
  for (let at = 0; at < bytes.length; ) {
    const size = bytes.readUInt32LE(at)
    const item = reader.read(at + 4)
    outlets.add(reader.route, item, size)
    at += 4 + size
  }
  outlets.sendWhatIsDue()
}

async function finish(): Promise<void> {
  poll()
  const end = performance.now() + LAST_MS
  await Promise.race([outlets.flush(end), delay(LAST_MS)])
  outlets.giveUp()
}

async function answer(asked: number): Promise<void> {
  if (Atomics.load(words, Word.IS_LAST) === 1) {
    await finish()
  } else {
    poll()
    await outlets.flush()
  }
  if (asked - Atomics.load(words, Word.DONE) > 0) Atomics.store(words, Word.DONE, asked)
  Atomics.notify(words, Word.DONE)
}

async function listen(): Promise<void> {
  for (let seen = 0; ; ) {
    await Atomics.waitAsync(words, Word.ASKED, seen).value
    seen = Atomics.load(words, Word.ASKED)
    void answer(seen)
  }
}

const timer = setInterval(() => {
  if (!(heedsSignals && native.isDying())) return poll()
  clearInterval(timer)
  return finish().then(native.letDie)
}, POLL_MS)
void listen()
Atomics.store(words, Word.IS_RUNNING, 1)
Atomics.notify(words, Word.IS_RUNNING)
