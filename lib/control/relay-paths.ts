/** How `--via` starts a relay on a host where `ringtrace` is not on the PATH: with a listening process's own copy. */
import { readdirSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'

const PATHS_FILE = /^(\d+)\.paths$/

/** Beside this process's socket: its Node and its `ringtrace` command, a line each. */
export function leavePaths(folder: string): void {
  const command = join(__dirname, '..', 'cli', 'main.js')
  writeFileSync(join(folder, `${process.pid}.paths`), `${process.execPath}\n${command}\n`, { mode: 0o600 })
}

/** Removes those whose socket has gone. */
export function sweepPaths(folder: string): void {
  const names = new Set(readdirSync(folder))
  for (const name of names) {
    if (PATHS_FILE.test(name) && !names.has(name.replace(PATHS_FILE, '$1.sock'))) {
      rmSync(join(folder, name), { force: true })
    }
  }
}

/**
 * For the standard input of `sh`, where no layer of quoting touches it. It is one compound command, so the
 * shell has read all of it before the relay starts. Paths are taken only from a folder that is the user's
 * alone, checked from inside so that it cannot be swapped. NODE_OPTIONS is often set for a whole container.
 */
export const START_RELAY = `{
  unset NODE_OPTIONS CDPATH
  folder=\${RINGTRACE_DIR:-/tmp/ringtrace-$(id -u)}
  paths=$(
    [ ! -h "$folder" ] && cd "$folder" 2>/dev/null && [ -O . ] || exit
    case $(ls -ld .) in (d???------*) ;; (*) exit ;; esac
    for file in *.paths; do
      [ -S "\${file%.paths}.sock" ] && { IFS= read -r node; IFS= read -r main; } <"$file" &&
        [ -x "$node" ] && [ -f "$main" ] && cat "$file" && exit
    done
  )
  newline='
'
  [ "$paths" ] && exec "\${paths%%"$newline"*}" "\${paths#*"$newline"}" relay
  command -v ringtrace >/dev/null && exec ringtrace relay
  [ -x node_modules/.bin/ringtrace ] && exec node_modules/.bin/ringtrace relay
  echo "no process of this user listens in a private $folder, and ringtrace is not on the PATH" >&2
  exit 127
}
`
