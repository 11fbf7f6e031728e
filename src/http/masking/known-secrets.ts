import { isUtf8 } from 'node:buffer';
import { isSecretName, MASK, type Place, secrecyOf } from './names';
import { isUuid, looksRandom } from './secret-values';

/** A shorter secret would be found by chance in other values. */
const MIN_LENGTH = 8;
/** The start of a word, also after an escape such as `%3D` or `\n`. */
const WORD_START = /(?:(?<![a-z\d])|(?<=%[\da-f]{2}|\\[nrt]))[^\s"]/gi;

/** A credential without the scheme that a header puts before it. */
export function withoutScheme(secret: string): string {
  return secret.replace(/^(bearer|basic|token|dpop|api-?key) +/i, '');
}

/** The secrets that their names gave away, to be masked where they turn up with no name: in a path, or in a message. */
export class KnownSecrets {
  /** By each way of writing them. */
  readonly #secrets = new Map<string, string>();
  /** The lengths of those, longest first, by how they begin. A text is then searched once for all of them. */
  readonly #lengths = new Map<string, number[]>();

  add(given: string, place: Place): void {
    const secret = withoutScheme(given);
    if (!isDistinctive(secret, place)) return;
    const json = JSON.stringify(secret).slice(1, -1);
    const encoded = new URLSearchParams({ '': secret }).toString().slice(1);
    for (const form of [secret, json, json.replaceAll('/', '\\/'), encoded, encoded.replaceAll('+', '%20')]) {
      this.#secrets.set(form, secret);
      const start = form.slice(0, MIN_LENGTH);
      const lengths = new Set(this.#lengths.get(start)).add(form.length);
      this.#lengths.set(
        start,
        [...lengths].toSorted((a, b) => b - a),
      );
    }
  }

  sweep(text: string, hide: (secret: string) => string = () => MASK): string {
    if (this.#secrets.size === 0) return text;
    let result = '';
    let from = 0;
    for (const { index } of text.matchAll(WORD_START)) {
      if (index < from) continue;
      const length = this.#lengths
        .get(text.slice(index, index + MIN_LENGTH))
        ?.find((one) => this.#secrets.has(text.slice(index, index + one)) && !/[a-z\d]/i.test(text[index + one] ?? ''));
      if (!length) continue;
      result += text.slice(from, index) + hide(this.#secrets.get(text.slice(index, index + length))!);
      from = index + length;
    }
    return result + text.slice(from);
  }

  sweepBytes(bytes: Buffer, hide?: (secret: string) => string): Buffer {
    if (this.#secrets.size === 0) return bytes;
    // A form's text fields may lie beside a binary file.
    const encoding = isUtf8(bytes) ? 'utf8' : 'latin1';
    if (encoding === 'latin1' && bytes.toString('latin1', 0, 2) !== '--') return bytes;
    const text = bytes.toString(encoding);
    const swept = this.sweep(text, hide);
    return swept === text ? bytes : Buffer.from(swept, encoding);
  }
}

/** A password such as `password`, or a cookie that holds a locale or an id, also stands where it is no secret. */
function isDistinctive(secret: string, { part, path }: Place): boolean {
  if (secret.length < MIN_LENGTH || secret.startsWith(MASK)) return false;
  // A number may stand in JSON without quotes, where a mask would break the syntax.
  if (/^[A-Za-z][a-z]*$|^[\d.]+$|^[{[]/.test(secret)) return false;
  const name = path.join('.');
  if (part === 'headers' || (part === 'cookies' ? isSecretName(name) : secrecyOf(name))) return true;
  return name === 'code' || (looksRandom(secret) && !isUuid(secret));
}
