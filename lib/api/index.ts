export { Session } from './session.js'
export { trace } from './trace.js'
