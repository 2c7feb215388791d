import { pattern, quote, realm } from './built-ins.js'
import { utf8Length } from './leaves.js'
import { MAX_NAME, type Secrets } from './secrets.js'

export interface FieldName {
  /** The key and its colon. */
  json: string
  bytes: number
  secret: boolean
}

const MAX_REMEMBERED = 1024

/** The keys of tags. A program's own get one more `$`, and so do those that would then look like them. */
export const RESERVED = pattern(String.raw`^\$+(?:type|class|more)$`)

/** The same few names come with every call, so what is worked out about each is kept. */
export class FieldNames {
  readonly #known = new realm.Map<string, FieldName>()
  readonly #secrets: Secrets

  constructor(secrets: Secrets) {
    this.#secrets = secrets
  }

  /** Nothing for a name that cannot be shown: it is too long, or it holds a secret itself, as a URL can. */
  get(name: string): FieldName | undefined {
    if (name.length > MAX_NAME) return undefined
    let field = this.#known.get(name)
    if (field === undefined) {
      if (this.#secrets.scrub(name, false) !== name) return undefined
      const json = `${quote(RESERVED.test(name) ? `$${name}` : name)}:`
      field = { json, bytes: utf8Length(json), secret: this.#secrets.has(name) }
      if (this.#known.size === MAX_REMEMBERED) this.#known.clear()
      this.#known.set(name, field)
    }
    return field
  }

  hides(name: string): boolean {
    return this.get(name)?.secret ?? this.#secrets.mayName(name)
  }
}
