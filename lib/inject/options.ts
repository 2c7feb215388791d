/** What a Node process was told about its inspector. */

export interface InspectorOptions {
  /** It was asked to open at start-up. */
  opens: boolean
  host: string
  /** 0 lets the system choose. */
  port: number
  ignoresSignal: boolean
  /** Whether it tells its address over HTTP, which is the only way to learn that from outside. */
  publishes: boolean
}

const OPENING = ['--inspect', '--inspect-brk', '--inspect-wait']
const PLACING = ['--inspect-port', '--debug-port']

/**
 * `words` are those of NODE_OPTIONS, then those of the command line. Only Node knows which of its options take a
 * value, so a word is taken for the script if it is not an option and does not follow one that could.
 */
export function inspectorOptions(words: string[]): InspectorOptions {
  const options = { opens: false, host: '127.0.0.1', port: 9229, ignoresSignal: false, publishes: true }
  let mayBeValue = false
  for (const [index, word] of words.entries()) {
    if (word === '--' || (!word.startsWith('-') && !mayBeValue)) break
    const [spelling, attached] = word.split(/=(.*)/s)
    const name = spelling.replaceAll('_', '-')
    const value = attached ?? words[index + 1] ?? ''
    mayBeValue = word.startsWith('-') && attached === undefined && !OPENING.includes(name)
    if (name === '--disable-sigusr1') options.ignoresSignal = true
    if (name === '--inspect-publish-uid') options.publishes = value.split(',').includes('http')
    if (OPENING.includes(name)) options.opens = true
    if (PLACING.includes(name) || (OPENING.includes(name) && attached)) Object.assign(options, placeOf(value))
  }
  return options
}

/** `port`, `host` or `host:port`, with an IPv6 host in brackets. */
function placeOf(text: string): { host?: string; port?: number } {
  if (/^\d+$/.test(text)) return { port: Number(text) }
  const [, host, port] = /^(.*?)(?::(\d+))?$/s.exec(text) as RegExpExecArray
  return { ...(host && { host: host.replace(/^\[|\]$/g, '') }), ...(port && { port: Number(port) }) }
}

export const isLoopback = (host: string): boolean => /^(localhost|::1|127(\.\d+){3})$/.test(host)
