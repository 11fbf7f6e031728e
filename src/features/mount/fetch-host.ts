import { type HeaderList, withoutHeaders } from '../../http/headers';
import { formatValue } from '../../http/masking/format-value';
import type { RawResponse } from '../../http/raw-response';
import { contentOf } from './fetch-body';
import type { Visit } from './visit';

/** Puts a request to an app's `fetch`. */
export async function askFetchApp(
  visit: Visit,
  fetch: (request: Request) => unknown,
): Promise<RawResponse | undefined> {
  const { url, method, headers, body } = visit;
  const leaving = new AbortController();
  const { signal } = leaving;
  const request = new Request(url, { method, headers, signal, body: /^(GET|HEAD)$/.test(method) ? null : body });
  // A request's signal follows ours only until the request is collected, so this holds on to it.
  visit.onLeave = () => {
    if (!request.signal.aborted) leaving.abort();
  };
  const response = await fetch(request);
  checkResponse(response);
  if (response.type === 'error') return undefined;
  const head = { status: response.status, statusText: response.statusText, headers: headersOf(response) };
  const content = response.body ? await contentOf(response.body, visit, signal) : Buffer.alloc(0);
  if (!Buffer.isBuffer(content))
    return { ...head, headers: withoutHeaders(head.headers, 'content-length'), body: content };
  visit.isAnswered = true;
  return { ...head, body: content };
}

/** By its shape, as some frameworks bring a `Response` of their own. */
function checkResponse(value: unknown): asserts value is Response {
  const { status, headers, bodyUsed } = (value ?? {}) as Partial<Response>;
  if (typeof status !== 'number' || typeof headers?.get !== 'function')
    throw new TypeError(`The mounted app's fetch must return a Response, and returned ${formatValue(value)}.`);
  if (bodyUsed)
    throw new TypeError('The mounted app returned a Response whose body was already read. Make one for each request.');
}

function headersOf({ headers }: Response): HeaderList {
  const all = [...headers].map(([name, value]): HeaderList[number] => [name.toLowerCase(), value]);
  if (!headers.has('set-cookie')) return all;
  // A framework's own `Headers` may join the cookies into one line, and may lack the method that keeps them apart.
  const cookies = headers.getSetCookie?.();
  if (!cookies) return all;
  return [...withoutHeaders(all, 'set-cookie'), ...cookies.map((line): HeaderList[number] => ['set-cookie', line])];
}
