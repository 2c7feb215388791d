import { type WeaveOptions, type Woven, weave, weaveWithMap } from '../weave/weave.js'
import { withComposedMap } from './compose.js'
import { MapOrigins } from './origins.js'
import { type MapRequest, readMap } from './read.js'

/** Weaves a source that has a map. If the map is of no use, the functions keep their generated names. */
export function weaveGenerated(source: string, format: WeaveOptions['format'], request: MapRequest): Woven {
  const map = readMap(source, request)
  if (!map) return weave(source, { format })
  const { woven, map: weaving } = weaveWithMap(source, { format, origins: new MapOrigins(map) })
  if (!request.compose || woven.table.functions.length === 0) return woven
  return { ...woven, code: withComposedMap(woven.code, weaving(false), map) }
}
