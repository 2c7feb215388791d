/** The preload: `node --import ringtrace/register app.js` gives the program dormant probes. */
import { join } from 'node:path'
import { home } from './boot.js'
import { isLoaderThread } from './loader/index.js'

if (!isLoaderThread()) (require(join(home(), 'boot.js')) as typeof import('./boot.js')).boot()
