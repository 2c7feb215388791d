import './tokens.css'
import './parts/parts.css'
import { render } from 'preact'
import { poll } from './poll.js'
import { Shell } from './shell.js'
import { refreshState } from './state.js'

poll(refreshState, 1000)
render(<Shell />, document.getElementById('page') as HTMLElement)
