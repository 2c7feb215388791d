/** From a file's source to what Node should run. Nothing here throws: a failure leaves the file unwoven. */
import { channel } from 'node:diagnostics_channel'
import Module from 'node:module'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { requirePrivately } from '../private-modules.js'
import { PREFIX, REGISTER } from '../probe/contract.js'
import { asOwnWork } from '../probe/own-work.js'
import { packageOf } from '../query/match.js'
import { type FoundMap, findMap } from '../source-maps/find.js'
import type { MapRequest } from '../source-maps/read.js'
import { causeOf, warn } from '../warn.js'
import { quote } from '../weave/markers.js'
import { type Cache, openCache } from './cache.js'
import type { AskedFormat, Format, Weaving } from './checked-weave.js'

/** Sizes are in UTF-16 code units. */
const SIZE_LIMIT = 16 * 2 ** 20
/** A larger source is parsed in another process, so that its tree never swells the program's memory. */
const IN_PROCESS_LIMIT = 2 ** 20
/** Heap bytes per unit of source, for code that is nothing but functions. */
const HEAP_TO_WEAVE = 2000
/** Heap bytes per unit of woven code: a few copies of it, and what the engine makes of it. */
const HEAP_TO_LOAD = 6
/** This many bytes of a map take no more heap than a unit of source. */
const MAP_BYTES_PER_UNIT = 8
/** Every heap is taken to have this much room, which spares small files a look at it. */
const SURE_ROOM = 2 * 2 ** 20

/** No source that can be woven contains it. */
const PATH_STAND_IN = `${PREFIX}_path`
const QUOTED_STAND_IN = quote(PATH_STAND_IN)

const FORMATS = new Map<string | null | undefined, AskedFormat>([
  [undefined, 'detect'],
  [null, 'detect'],
  ['typescript', 'detect'],
  ['commonjs', 'commonjs'],
  ['commonjs-typescript', 'commonjs'],
  ['module', 'module'],
  ['module-typescript', 'module'],
  ['script', 'script'],
])

const MAX_REMEMBERED = 2 ** 16
/** By path. The engine keeps these same strings, so they cost no memory. */
const wovenCode = new Map<string, string>()

export const wovenCodeOf = (path: string): string | undefined => wovenCode.get(path)

let setting = 'off'
let cache: Cache | undefined | null = null

export function useCache(folderOrOff: string): void {
  setting = folderOrOff
}

/** Node reads a module's map only if maps are on as it compiles the module. */
let needsComposedMap = (): boolean => process.sourceMapsEnabled

/** For a thread that weaves for another, whose setting it cannot see. */
export function alwaysComposeMaps(): void {
  needsComposedMap = () => true
}

const sibling = <Exports>(name: string): Exports => requirePrivately(join(__dirname, name))

function hasRoom(bytes: number): boolean {
  return bytes <= SURE_ROOM || bytes <= sibling<typeof import('./heap-room.js')>('heap-room.js').heapRoom()
}

/** Woven code can be a hundred times its source, so it stays outside the heap until it is known to fit. */
function demandRoom(wovenSize: number): void {
  if (hasRoom(wovenSize * HEAP_TO_LOAD)) return
  throw new Error('the heap has too little room for its woven form; raise --max-old-space-size')
}

function weaveElsewhere(source: string, format: AskedFormat, map?: MapRequest): Weaving | null {
  const { runNode } = sibling<typeof import('./run-node.js')>('run-node.js')
  const { status, signal, stdout, stderr } = runNode(
    [join(__dirname, 'weave-process.js'), format, PATH_STAND_IN],
    JSON.stringify({ source, map }),
  )
  if (status !== 0)
    throw new Error(signal ? `the weaving process was ended by ${signal}` : `${stderr}`.trim())
  demandRoom(stdout.length)
  return JSON.parse(stdout.toString())
}

function weaveHere(source: string, format: AskedFormat, map?: MapRequest): Weaving | null {
  const { checkedWeave } = sibling<typeof import('./checked-weave.js')>('checked-weave.js')
  return checkedWeave(source, format, PATH_STAND_IN, map)
}

/** All that the woven form depends on, besides the source. */
function variantOf(format: AskedFormat, map: FoundMap | undefined, compose: boolean): string {
  if (!map) return format
  const { crc32 }: typeof import('node:zlib') = require('node:zlib')
  return `${format} ${compose} ${map.bytes ? `${crc32(map.bytes)}-${map.bytes.length}` : 'inline'}`
}

function weaveOrRecall(source: string, format: AskedFormat, path: string): Weaving | null {
  const size = source.length
  if (size > SIZE_LIMIT) throw new Error(`it is larger than the limit of ${SIZE_LIMIT / 2 ** 20} MB`)
  demandRoom(size)

  const map = format === 'script' ? undefined : findMap(source, path)
  const compose = needsComposedMap()
  const variant = variantOf(format, map, compose)
  if (cache === null) cache = openCache(setting)
  const recalled = cache?.read(variant, source, demandRoom)
  if (recalled) {
    const space = recalled.indexOf(' ')
    return { format: recalled.slice(0, space) as Format, code: recalled.slice(space + 1) }
  }

  const weight = size + (map?.bytes?.length ?? 0) / MAP_BYTES_PER_UNIT
  const fitsHere = weight <= IN_PROCESS_LIMIT && hasRoom(weight * HEAP_TO_WEAVE)
  // A map that the heap cannot even hold as text is left out.
  const isMapped = map !== undefined && hasRoom((map.bytes?.length ?? 0) * HEAP_TO_LOAD)
  const request = isMapped ? { folder: map.folder, text: map.bytes?.toString(), compose } : undefined
  const weaving = (fitsHere ? weaveHere : weaveElsewhere)(source, format, request)
  if (weaving && (isMapped || !map)) cache?.write(variant, source, `${weaving.format} ${weaving.code}`)
  return weaving
}

/** Runs `action` without the notice that Node prints when an experimental API is first used. */
export function withoutNotices<Result>(action: () => Result): Result {
  const { emitWarning } = process
  process.emitWarning = () => {}
  try {
    return action()
  } finally {
    process.emitWarning = emitWarning
  }
}

const transformsTypes = (): boolean =>
  (process.features as { typescript?: string }).typescript === 'transform'

/** The format to give Node with woven code. Transforming it once more would lose its markers and its map. */
export const formatAfter = <Given>(weaving: Weaving, nodeFormat: Given): Given | Format =>
  transformsTypes() && String(nodeFormat).endsWith('typescript') ? weaving.format : nodeFormat

/** As Node would: types become spaces, or else there is a map. Undefined when Node is about to reject the file. */
function stripTypes(source: string, path: string, format: AskedFormat): string | undefined {
  if (packageOf(path) !== undefined) return undefined
  const { stripTypeScriptTypes } = Module as unknown as {
    stripTypeScriptTypes(source: string, options?: object): string
  }
  const sourceUrl = format === 'module' ? pathToFileURL(path).href : path
  const options = transformsTypes() ? { mode: 'transform', sourceMap: true, sourceUrl } : undefined
  try {
    return withoutNotices(() => stripTypeScriptTypes(source, options))
  } catch (error) {
    if (/^ERR_(INVALID|UNSUPPORTED)_TYPESCRIPT_SYNTAX$/.test(`${(error as NodeJS.ErrnoException).code}`))
      return undefined
    throw error
  }
}

function withPath(code: string, path: string): string {
  const at = code.lastIndexOf(QUOTED_STAND_IN)
  return at < 0 ? code : code.slice(0, at) + quote(path) + code.slice(at + QUOTED_STAND_IN.length)
}

export function warnUnwoven(path: string, cause: unknown): void {
  warn(`${path} is not traced: ${causeOf(cause)}`)
}

/** `nodeFormat` is Node's name for the format. Undefined means that the file loads as it is. */
export const weaveFile: typeof weaveSource = (...args) =>
  asOwnWork(() => (weavings.hasSubscribers ? timedWeave : weaveSource)(...args))

/** `ringtrace bench` listens, in the processes that it measures. */
const weavings = channel('ringtrace:weave')

const timedWeave: typeof weaveSource = (source, path, nodeFormat) => {
  const began = process.hrtime.bigint()
  const weaving = weaveSource(source, path, nodeFormat)
  if (weaving) weavings.publish({ file: path, ns: Number(process.hrtime.bigint() - began) })
  return weaving
}

function weaveSource(
  source: string,
  path: string,
  nodeFormat: string | null | undefined,
): Weaving | undefined {
  try {
    const format = FORMATS.get(nodeFormat)
    // A source can come by twice: through a load hook, and then through the CommonJS compiler.
    if (format === undefined || source.includes(`${REGISTER}(`)) return undefined
    const javaScript = nodeFormat?.endsWith('typescript') ? stripTypes(source, path, format) : source
    const weaving = javaScript === undefined ? null : weaveOrRecall(javaScript, format, path)
    if (!weaving) return undefined
    const code = withPath(weaving.code, path)
    if (wovenCode.size >= MAX_REMEMBERED) wovenCode.clear()
    wovenCode.set(path, code)
    return { code, format: weaving.format }
  } catch (error) {
    warnUnwoven(path, error)
    return undefined
  }
}
