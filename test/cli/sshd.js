// A real sshd on loopback, with keys and settings of its own.
const { execFileSync, spawn } = require('node:child_process')
const { once } = require('node:events')
const { existsSync, mkdirSync, readFileSync, writeFileSync } = require('node:fs')
const { createServer } = require('node:net')
const { userInfo } = require('node:os')
const { join } = require('node:path')
const { project } = require('../support/run.js')

const SSHD = '/usr/sbin/sshd'
/** Options for a test that needs it. Under CI, such a test runs regardless, and fails. */
const needsSshd = {
  skip: !existsSync(SSHD) && process.env.CI !== 'true' && `needs ${SSHD}, from openssh-server`,
}

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  const { port } = server.address()
  await once(server.close(), 'close')
  return port
}

/** Gives the `ssh` command that logs in to it, with this RINGTRACE_DIR, and with neither Node nor ringtrace on the PATH. */
async function startSshd(t, controlFolder) {
  const { dir } = project({ banner: 'Authorised use only\n' })
  const path = (name) => join(dir, name)
  for (const key of ['host', 'user'])
    execFileSync('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-f', path(key)])
  mkdirSync(path('bin'))
  execFileSync('sh', ['-c', 'for tool in sh ls cat id; do ln -s "$(command -v $tool)" bin; done'], {
    cwd: dir,
  })
  const port = await freePort()
  writeFileSync(path('known_hosts'), `[127.0.0.1]:${port} ${readFileSync(path('host.pub'))}`)
  writeFileSync(
    path('sshd_config'),
    `ListenAddress 127.0.0.1:${port}
    HostKey ${path('host')}
    AuthorizedKeysFile ${path('user.pub')}
    AuthenticationMethods publickey
    Banner ${path('banner')}
    PidFile none
    StrictModes no`,
  )
  writeFileSync(
    path('ssh_config'),
    `HostName 127.0.0.1
    Port ${port}
    User ${userInfo().username}
    IdentityFile ${path('user')}
    IdentitiesOnly yes
    IdentityAgent none
    UserKnownHostsFile ${path('known_hosts')}
    GlobalKnownHostsFile /dev/null
    BatchMode yes`,
  )
  // As root it needs this folder, which is otherwise made when the system's own sshd starts.
  if (process.getuid() === 0) mkdirSync('/run/sshd', { recursive: true, mode: 0o755 })
  const sshd = spawn(SSHD, ['-D', '-e', '-f', path('sshd_config')], { stdio: ['ignore', 'ignore', 'pipe'] })
  t.teardown(() => sshd.kill())
  let log = ''
  await new Promise((resolve, reject) => {
    sshd.stderr.on('data', (text) => {
      log += text
      if (log.includes('Server listening')) resolve()
    })
    sshd.on('error', reject).on('close', () => reject(new Error(`sshd ended: ${log}`)))
  })
  return `ssh -F ${path('ssh_config')} box env PATH=${path('bin')} RINGTRACE_DIR=${controlFolder}`
}

module.exports = { needsSshd, startSshd }
