import type { Routes } from '../route.js'
import { cardRoutes } from './cards.js'
import { functionRoutes } from './functions.js'
import { stateRoutes } from './state.js'

export const ROUTES: Routes[] = [stateRoutes, functionRoutes, cardRoutes]
