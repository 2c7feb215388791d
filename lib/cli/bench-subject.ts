/** What `bench` is to run, from its arguments. */
import { writeCallEntry } from '../bench/call-entry.js'
import { parseCall } from '../bench/parse-call.js'
import { Failure } from './failure.js'
import { type ProgramFlags, programOf } from './program.js'

export interface SubjectFlags extends ProgramFlags {
  call?: string
}

export interface Subject {
  text: string
  isCall: boolean
  queries: string[]
  untraced: string[]
  /** The command for runs with the tracer. It differs for an ES module in `-e`, which is woven beforehand. */
  woven: string[]
}

const TARGETS = "a call such as 'app.js:main(10)', -e CODE or -- COMMAND"

function callSubject(text: string, queries: string[], scratch: string): Subject {
  try {
    const command = [process.execPath, writeCallEntry(parseCall(text), scratch)]
    return { text, isCall: true, queries, untraced: command, woven: command }
  } catch (error) {
    throw new Failure(`cannot call "${text}": ${(error as Error).message}\nbench runs ${TARGETS}`)
  }
}

/** A call can look just like a query, so only its place tells them apart. */
export function subjectOf(words: string[], flags: SubjectFlags, scratch: string): Subject {
  const { call, command, eval: code } = flags
  const given = [call, command, code].filter((target) => target !== undefined).length
  if (given > 1) throw new Failure(`give one thing to run: ${TARGETS}`)
  if (call !== undefined) return callSubject(call, words, scratch)
  if (given === 0 && words.length > 0) return callSubject(words[0], words.slice(1), scratch)
  if (code === undefined && !command?.[0]) throw new Failure(`nothing to run\ngive ${TARGETS}`)
  const woven = programOf(flags).command
  const untraced = code !== undefined && woven[1] !== '-e' ? [...woven.slice(0, -1), ` ${code}`] : woven
  return { text: command?.join(' ') ?? `-e ${code}`, isCall: false, queries: words, untraced, woven }
}
