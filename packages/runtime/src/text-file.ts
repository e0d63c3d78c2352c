import { readFileSync } from 'node:fs';
import { codeOf, messageOf, UserError } from './errors.ts';

export function readTextFile(file: string): string {
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
  } catch (error) {
    throw new UserError(`cannot read ${file}: ${codeOf(error) === 'ENOENT' ? 'no such file' : messageOf(error)}`);
  }
  return decodeText(bytes, file);
}

/** Decodes a file that a user wrote: UTF-8, or UTF-16 with a byte-order mark. */
export function decodeText(bytes: Uint8Array, name: string): string {
  const mark = ((bytes[0] ?? 0) << 8) | (bytes[1] ?? 0);
  const encoding = mark === 0xfffe ? 'utf-16le' : mark === 0xfeff ? 'utf-16be' : 'utf-8';
  try {
    const text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
    if (!text.includes('\0')) return text;
  } catch {
    // Reported below, together with UTF-16 that lacks its mark.
  }
  throw new UserError(`${name}: expected text in UTF-8, or in UTF-16 with a byte-order mark; save it as UTF-8`);
}
