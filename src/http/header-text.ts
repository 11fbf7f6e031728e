import { isUtf8 } from 'node:buffer';

// HTTP carries bytes, and people write text. These are the only conversions between the two.

const BEYOND_ASCII = /[\u0080-\uffff]/;
const BEYOND_LATIN_1 = /[\u0100-\uffff]/;

/** Text as Latin-1 where it fits, as Node would send it, and otherwise as UTF-8. */
export function headerBytes(text: string): string {
  return BEYOND_LATIN_1.test(text) ? utf8Bytes(text) : text;
}

/** Text as UTF-8, as Playwright would send it. What is UTF-8 already, having come from `response.headers()`, stays. */
export function browserHeaderBytes(text: string): string {
  return isUtf8Bytes(text) ? text : utf8Bytes(text);
}

export function utf8Bytes(text: string): string {
  return BEYOND_ASCII.test(text) ? Buffer.from(text).toString('latin1') : text;
}

export function isUtf8Bytes(bytes: string): boolean {
  return !BEYOND_ASCII.test(bytes) || (!BEYOND_LATIN_1.test(bytes) && isUtf8(Buffer.from(bytes, 'latin1')));
}

/**
 * Bytes read as UTF-8 if they are that, and otherwise as Latin-1.
 * Chromium itself shows a request header as empty if it is not UTF-8. Under the route driver, a relay or an override
 * then sends it empty.
 */
export function headerText(bytes: string): string {
  return BEYOND_ASCII.test(bytes) && isUtf8Bytes(bytes) ? Buffer.from(bytes, 'latin1').toString() : bytes;
}

export function mapHeaders(
  headers: Record<string, string>,
  convert: (value: string, name: string) => string,
): Record<string, string> {
  const converted = { ...headers };
  for (const [name, value] of Object.entries(headers)) converted[name] = convert(value, name);
  return converted;
}
