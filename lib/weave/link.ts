import { type FunctionTable, REGISTER } from '../probe/contract'
import { type Locals, localsFor, quote, scriptAnchor } from './markers'

/** Plain JSON that does not depend on the file's path, so it can be cached by content. */
export interface Woven {
  /** Runs only after `link`. */
  code: string
  table: FunctionTable
  flag: number
  /** The letter that every added name begins with. */
  letter: string
}

type Definition = [name: string, rest: string]

/** The text to run for the file at `path`. */
export function link({ code, table, flag, letter }: Woven, path: string): string {
  if (table.functions.length === 0) return code
  const locals = localsFor(letter)
  const slots = table.functions.map((_, index) => locals.slot(index))
  const variables = `${locals.initialised},${slots.join(',')}`
  const register = `${REGISTER}(${quote(path)},${flag},${quote(JSON.stringify(table))},${locals.assign})`
  // Init names assign, which puts it in the scope that every woven function keeps alive.
  const definitions: Definition[] = [
    [locals.assign, `(h){${slots.map((slot, index) => `${slot}=h[${index}]`).join(';')}}`],
    [locals.init, `(){if(!${locals.initialised}){${locals.initialised}=true;${register}}}`],
    ...(table.functions.some(({ kind }) => kind !== 'plain') ? activationSteps(locals) : []),
  ]

  const anchor = code.indexOf(scriptAnchor(letter))
  if (anchor < 0) {
    return `${code}\n;var ${variables};${definitions.map(([name, rest]) => `function ${name}${rest}`).join('')}\n`
  }
  // Whatever a script hoists becomes a global, and what it does not hoist must come first.
  const functions = definitions.map(([name, rest]) => `${name}=function${rest}`).join(',')
  return `${code.slice(0, anchor)}let ${variables},${functions};${code.slice(anchor)}`
}

/** Each takes a token, which is falsy while dormant, and passes a value through. */
function activationSteps(locals: Locals): Definition[] {
  // The module may have its own `Symbol` and `Object`.
  const symbol = '({}).constructor.getOwnPropertySymbols([].constructor.prototype)[0].constructor'
  return [
    [locals.suspend, '(t,v){if(t)t.suspend();return v}'],
    [locals.resume, '(t,v){if(t)t.resume();return v}'],
    [locals.leave, '(t,v){if(t){t.resume();t.leave(v)}return v}'],
    [locals.fail, '(t,v){if(t){t.resume();t.fail(v)}return v}'],
    [locals.suspendOnDispose, `(t){return t?{[${symbol}.dispose](){t.suspend()}}:null}`],
  ]
}
