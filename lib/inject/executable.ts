/** Tells a Node executable from any other by reading it. It is never run. */
import { closeSync, openSync, readSync } from 'node:fs'

/** `node::Start`, which Node exports, or imports from libnode. Runtimes that only offer Node-API lack it. */
const ENTRY_POINT = '\0_ZN4node5StartEiPPc\0'
/** The magic number, 64 bits, little-endian. */
const ELF = '\x7fELF\x02\x01'
const SECTION_BYTES = 64
const DYNAMIC_SYMBOLS = 11
const MAX_TABLE_BYTES = 64 * 2 ** 20

function dynamicNames(read: (at: number | bigint, bytes: number | bigint) => Buffer): Buffer | undefined {
  const header = read(0, 64)
  if (header.toString('latin1', 0, ELF.length) !== ELF) return undefined
  const sections = read(header.readBigUInt64LE(0x28), header.readUInt16LE(0x3c) * SECTION_BYTES)
  for (let at = 0; at < sections.length; at += SECTION_BYTES) {
    if (sections.readUInt32LE(at + 4) !== DYNAMIC_SYMBOLS) continue
    const names = sections.readUInt32LE(at + 0x28) * SECTION_BYTES
    return read(sections.readBigUInt64LE(names + 0x18), sections.readBigUInt64LE(names + 0x20))
  }
  return undefined
}

export function isNodeExecutable(path: string): boolean {
  const file = openSync(path, 'r')
  try {
    const names = dynamicNames((at, bytes) => {
      const buffer = Buffer.alloc(Math.min(Number(bytes), MAX_TABLE_BYTES))
      return buffer.subarray(0, readSync(file, buffer, 0, buffer.length, Number(at)))
    })
    return names?.includes(ENTRY_POINT) ?? false
  } catch {
    // Its tables point outside the file.
    return false
  } finally {
    closeSync(file)
  }
}
