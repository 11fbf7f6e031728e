import { isUtf8 } from 'node:buffer';

/**
 * The text of a JSON or YAML file, or undefined if it is in neither UTF-8 nor UTF-16. Such a file starts with an ASCII
 * character, so a zero byte beside it gives away UTF-16 that has no byte-order mark.
 */
export function decodeTextFile(bytes: Buffer): string | undefined {
  const [first, second] = bytes;
  if ((first === 0xfe && second === 0xff) || first === 0) return decodeUtf16(bytes, 'utf-16be');
  if ((first === 0xff && second === 0xfe) || second === 0) return decodeUtf16(bytes, 'utf-16le');
  return isUtf8(bytes) ? bytes.toString('utf8', bytes.toString('hex', 0, 3) === 'efbbbf' ? 3 : 0) : undefined;
}

function decodeUtf16(bytes: Buffer, encoding: string): string | undefined {
  try {
    const text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
    // UTF-32 reads as UTF-16 with a zero after each character.
    return text.includes('\0') ? undefined : text;
  } catch {
    return undefined;
  }
}
