import { Masker, USUAL_SECRETS } from '../../http/masking/masker';
import { isSecretName, isSecretQueryKey, keysIn, MASK } from '../../http/masking/names';
import { leadsTo, parsePath } from './json-path';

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
  const { headers = [], query = [], json = [] } = option === true ? {} : option;
  const paths = json.map(parsePath);
  const isNamed = (path: string[]): boolean => paths.some((wanted) => leadsTo(wanted, path.flatMap(keysIn)));
  const outside = new Masker({
    header: (name) => isSecretName(name) || headers.some((other) => other.toLowerCase() === name),
    queryKey: (key) => isSecretQueryKey(key) || query.includes(key),
    field: (path) => USUAL_SECRETS.field(path) || isNamed(path),
  });
  // An app may depend on any value in a body, so there only what the user names is masked.
  const inBodies = new Masker({ header: () => false, queryKey: () => false, field: isNamed }, false);

  return {
    url: (url) => outside.url(url),
    // A cookie keeps its name and attributes, so that replay still sets or clears it.
    header: (name, value) =>
      name === 'set-cookie' ? value.replace(/^([^=;]*=)[^;]+/, `$1${MASK}`) : outside.header(name, value),
    body: (bytes, contentType) => (paths.length > 0 ? inBodies.body(bytes, contentType) : bytes),
  };
}
