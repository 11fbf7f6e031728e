import { getBOMEncoding } from 'whatwg-encoding';

/** The text of a file in UTF-8, or in UTF-16 with a byte-order mark. Undefined for any other. */
export function decodeTextFile(bytes: Buffer): string | undefined {
  try {
    const text = new TextDecoder(getBOMEncoding(bytes) ?? 'utf-8', { fatal: true }).decode(bytes);
    // A wider encoding decodes without an error, with a zero beside each character.
    return text.includes('\0') ? undefined : text;
  } catch {
    return undefined;
  }
}
