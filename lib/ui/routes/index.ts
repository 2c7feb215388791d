import type { Routes } from '../route.js'
import { calleeRoutes } from './callees.js'
import { cardRoutes } from './cards.js'
import { functionRoutes } from './functions.js'
import { gcRoutes } from './gc.js'
import { messageRoutes } from './messages.js'
import { metricsRoutes } from './metrics.js'
import { processRoutes } from './processes.js'
import { stateRoutes } from './state.js'

export const ROUTES: Routes[] = [
  stateRoutes,
  functionRoutes,
  cardRoutes,
  calleeRoutes,
  processRoutes,
  gcRoutes,
  messageRoutes,
  metricsRoutes,
]
