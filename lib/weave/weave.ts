import type { DecodedSourceMap } from 'magic-string'
import { parse } from 'meriyah'
import { FLAG_COUNT, type FunctionInfo, flagName, PREFIX } from '../probe/contract'
import { Edits } from './edits'
import { boundInArrays, handlerCall } from './entry'
import { unusedLetter } from './letter'
import type { Woven } from './link'
import { scriptAnchor } from './markers'
import { callableBeforeStart, insertAtTop } from './module-start'
import { functionName, parameterNames } from './names'
import { type Origins, originOf } from './origins'
import { weaveFunction } from './probe'
import { type Survey, surveyFunctions } from './survey'
import type { NodeOf } from './syntax'
import { WeaveError } from './weave-error'

export { WeaveError, type Woven }

export interface WeaveOptions {
  /** `script` is code for `node -e`. */
  format: 'commonjs' | 'module' | 'script'
  /** For generated code: its functions are described as they were written, and a compiler's get no probe. */
  origins?: Origins
}

/** Puts a dormant probe in every function. Lines keep their numbers. */
export function weave(source: string, options: WeaveOptions): Woven {
  return weaveWithMap(source, options).woven
}

/** As `weave`; `map` leads from the woven code to `source`, word by word or else by unbroken pieces. */
export function weaveWithMap(
  source: string,
  { format, origins }: WeaveOptions,
): { woven: Woven; map(byWord?: boolean): DecodedSourceMap } {
  if (source.includes(PREFIX)) throw new WeaveError(`it contains the reserved name ${PREFIX}`)
  const letter = unusedLetter(source)
  if (!letter) throw new WeaveError('it uses every letter that a probe could be named with')
  const { program, openEnds } = parseProgram(source, format)
  const edits = new Edits(source, letter, openEnds)
  const { init, initialised, slot } = edits.locals
  const flag = hash(source) % FLAG_COUNT
  const early = callableBeforeStart(program)
  const locate = locator(source)
  const placeOf = (survey: Survey) =>
    origins ? originOf(origins, survey, startOf(survey)) : locate(startOf(survey))

  const surveys = surveyFunctions(source, program).filter(
    (survey) => survey.weavable && (!origins || placeOf(survey)),
  )
  surveys.sort((a, b) => startOf(a) - startOf(b))
  const functions = surveys.map((survey, index): FunctionInfo => {
    const { code, ...signature } = handlerCall(survey)
    const entry = `${flagName(flag)}&&${slot(index)}?.(${code})`
    // The flag cannot guard this: it may stay off until the module has registered.
    weaveFunction(edits, survey, early.has(survey.node) ? `(${initialised}||${init}(),${entry})` : entry)
    return {
      name: functionName({ source, origins }, survey.path),
      ...(placeOf(survey) as Pick<FunctionInfo, 'line' | 'column' | 'source'>),
      kind: survey.kind,
      ...signature,
      ...boundInArrays(survey),
      ...(origins && { params: parameterNames({ source, origins }, survey.node) }),
    }
  })
  if (functions.length > 0) {
    // A declaration leaves a script's completion value alone.
    insertAtTop(
      edits,
      program,
      format === 'script' ? `${scriptAnchor(letter)}let{}=[${init}()];` : `${init}();`,
    )
  }
  return {
    woven: {
      code: edits.text.toString(),
      table: { sources: origins?.sources ?? [], functions },
      flag,
      letter,
    },
    map: (byWord = true) => edits.text.generateDecodedMap({ hires: byWord && 'boundary' }),
  }
}

function parseProgram(source: string, sourceType: WeaveOptions['format']) {
  const openEnds = new Set<number>()
  try {
    const program = parse(source, {
      sourceType,
      ranges: { start: true, end: true },
      preserveParens: true,
      // Weaving can hide an early error or move it, so such a source must be left for Node to reject.
      lexical: true,
      next: true,
      webcompat: true,
      onInsertedSemicolon: (position) => openEnds.add(position),
    })
    return { program: program as NodeOf<'Program'>, openEnds }
  } catch (cause) {
    throw new WeaveError(`it does not parse: ${(cause as Error).message}`, { cause })
  }
}

/** A method starts with its modifiers and key, not with its parameters. */
function startOf({ node, path }: Survey): number {
  const member = path.parent?.node
  const isMethod =
    member?.type === 'MethodDefinition' ||
    (member?.type === 'Property' && (member.method || member.kind !== 'init'))
  return isMethod && member.value === node ? member.start : node.start
}

/** Finds lines and columns, for positions that come in ascending order. */
function locator(source: string): (position: number) => { line: number; column: number } {
  const lineEnd = /\r\n?|[\n\u2028\u2029]|$/g
  let line = 0
  let start = 0
  let next = 0
  return (position) => {
    while (next <= position) {
      line++
      start = next
      lineEnd.test(source)
      next = lineEnd.lastIndex
    }
    return { line, column: position - start + 1 }
  }
}

/** FNV-1a, with its well-mixed upper half kept. */
function hash(source: string): number {
  let value = 0x811c9dc5
  for (let index = 0; index < source.length; index++)
    value = Math.imul(value ^ source.charCodeAt(index), 0x01000193)
  return value >>> 16
}
