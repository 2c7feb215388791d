const t = require('tap')
const { execFileSync } = require('node:child_process')
const { join } = require('node:path')
const { project } = require('../support/run.js')
const { inProcess } = require('../support/script.js')

const HOUR_NS = 3600e9

/** Puts the wall clock of one process an hour back once the file `stepped` exists. */
const STEPPER = `
  #define _GNU_SOURCE
  #include <dlfcn.h>
  #include <time.h>
  #include <unistd.h>
  int clock_gettime(clockid_t clock, struct timespec* time) {
    static int (*real)(clockid_t, struct timespec*);
    if (!real) real = dlsym(RTLD_NEXT, "clock_gettime");
    int status = real(clock, time);
    if (clock == CLOCK_REALTIME && access("stepped", F_OK) == 0) time->tv_sec -= 3600;
    return status;
  }`

const skip = process.platform !== 'linux' && 'needs LD_PRELOAD'

t.test(
  'when the wall clock steps, durations are unaffected and later timestamps follow it',
  { skip },
  async (t) => {
    const { dir } = project({ 'stepper.c': STEPPER })
    execFileSync('cc', ['-shared', '-fPIC', '-o', 'stepper.so', 'stepper.c', '-ldl'], { cwd: dir })
    const [before, during, after] = await inProcess(
      { 'work.js': 'exports.run = (work) => work()' },
      ({ startSession }) => {
        const session = startSession()
        session.latency('work.js')
        const timed = (work) => {
          require('./work.js').run(work)
          return session.drain().events[0]
        }
        return [() => {}, () => require('node:fs').writeFileSync('stepped', ''), () => {}].map(timed)
      },
      { env: { LD_PRELOAD: join(dir, 'stepper.so') } },
    )
    t.ok(during.durationNs > 0 && during.durationNs < HOUR_NS / 10)
    t.equal(Math.round((after.timeNs - before.timeNs) / HOUR_NS), -1)
  },
)
