/** The preload: `node --import ringtrace/register app.js` gives the program dormant probes and a control socket. */
import { home } from './home.js'

home().boot().bootAndListen()
