/** The preload: `node --import ringtrace/register app.js` gives the program dormant probes. */
import { home } from './home.js'

home().boot().boot()
