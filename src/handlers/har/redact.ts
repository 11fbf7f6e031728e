import { multipartBoundary } from '../../http/form';
import { parseJson } from '../../http/json';
import { isSecretQueryKey, MASK, maskHeader, maskPairs, maskUrl } from '../../http/masking/secrets';
import { parsePath, replaceAt } from './json-path';

/** What to mask beyond the default. `json` holds paths into request and response bodies, or names of form fields. */
interface Redactions {
  headers?: readonly string[];
  query?: readonly string[];
  json?: readonly string[];
}

export interface Redactor {
  url(url: string): string;
  header(name: string, value: string): string;
  body(bytes: Buffer, contentType: string): Buffer;
}

export function createRedactor(option: boolean | Redactions): Redactor {
  if (option === false) return { url: (url) => url, header: (_name, value) => value, body: (bytes) => bytes };
  const { headers = [], query = [], json: paths = [] } = option === true ? {} : option;
  const isSecretKey = (key: string): boolean => isSecretQueryKey(key) || query.includes(key);

  return {
    url: (url) => maskUrl(url, isSecretKey),
    header(name, value) {
      // A cookie keeps its name and attributes, so that replay still sets or clears it.
      if (name === 'set-cookie') return value.replace(/^([^=;]*=)[^;]+/, `$1${MASK}`);
      return headers.some((other) => other.toLowerCase() === name) ? MASK : maskHeader(name, value, isSecretKey);
    },
    body(bytes, contentType) {
      if (paths.length === 0) return bytes;
      const json = parseJson(bytes.toString());
      if (json !== undefined) {
        const before = JSON.stringify(json);
        for (const path of paths) replaceAt(json, parsePath(path), MASK);
        return JSON.stringify(json) === before ? bytes : Buffer.from(JSON.stringify(json));
      }
      let text = bytes.toString('latin1');
      if (contentType.includes('x-www-form-urlencoded')) text = maskPairs(text, (name) => paths.includes(name));
      const boundary = multipartBoundary(contentType);
      if (boundary) {
        const mask = (part: string): string =>
          part.replace(/(; name="([^"]*)"\r\n\r\n)[^]*/, (all, head: string, name: string) =>
            paths.includes(name) ? head + MASK : all,
          );
        text = text.split(`\r\n--${boundary}`).map(mask).join(`\r\n--${boundary}`);
      }
      return Buffer.from(text, 'latin1');
    },
  };
}
