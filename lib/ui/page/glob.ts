/** `*` stands for any text. A regular expression could backtrack for long on each of very many rows. */
export function globTest(glob: string): (text: string) => boolean {
  const [head, ...parts] = glob.split('*')
  const tail = parts.pop()
  if (tail === undefined) return (text) => text === head
  return (text) => {
    if (!text.startsWith(head)) return false
    let at = head.length
    for (const part of parts) {
      at = text.indexOf(part, at)
      if (at < 0) return false
      at += part.length
    }
    return text.length - tail.length >= at && text.endsWith(tail)
  }
}
