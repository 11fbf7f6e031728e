import { ACTION_HEADER, DETAIL_HEADER, HOOK_HEADER, MAX_TAPPED_BYTES, PROXY_HEADER } from '../../wire';
import { createReporter, networkError, refusalOf, type Reporter } from '../consult';
import { type Identity, identityNow, isCallToATest, isWatched, prefixOf } from '../identity';
import { raise } from '../own-errors';
import { unreachable } from '../proxy-client';
import { refusalFor, testEnded } from '../refusals';
import { screenUntagged } from '../untagged';
import { directlyTo } from './direct';

const MAX_REDIRECTS = 20;

/** In Bun and Deno, `fetch` is native and has no dispatcher, so it is wrapped, and its redirects are followed here. */
export function interceptFetch(): void {
  const native = globalThis.fetch;
  const intercepted: typeof fetch = async (input, init) => {
    const identity = identityNow();
    const target = input instanceof Request ? input.url : String(input);
    if (!isWatched() || !/^https?:/i.test(target) || isCallToATest(target)) return native(input, init);
    const request = new Request(input, init);
    if (identity && Reflect.get(init ?? {}, 'unix')) {
      request.headers.set(PROXY_HEADER, identity.header);
      return native(request, { ...init, body: undefined, headers: request.headers });
    }
    const first = {
      url: new URL(request.url),
      method: request.method,
      headers: new Headers(request.headers),
      body: request.body && (await request.arrayBuffer()),
    };
    const send = (hop: Hop): Promise<Response> => sendHop(native, identity, hop, { ...init, signal: request.signal });
    return follow(first, request.redirect, send);
  };
  globalThis.fetch = Object.assign(intercepted, native);
}

interface Hop {
  url: URL;
  method: string;
  headers: Headers;
  body: ArrayBuffer | null;
}

/** The hook loads nothing of the rest of the library, so it has the Fetch standard's rules of its own. */
async function follow(first: Hop, mode: Request['redirect'], send: (hop: Hop) => Promise<Response>): Promise<Response> {
  for (let hop = first, count = 0; count <= MAX_REDIRECTS; count++) {
    const response = await send(hop);
    const { status } = response;
    const location =
      [301, 302, 303, 307, 308].includes(status) && mode !== 'manual' && response.headers.get('location');
    if (!location)
      return Object.defineProperties(response, {
        url: { value: hop.url.href.split('#', 1)[0] },
        redirected: { value: count > 0 },
      });
    await response.body?.cancel();
    if (mode === 'error') break;
    const url = new URL(location, hop.url);
    const becomesGet = status === 303 ? hop.method !== 'HEAD' : status < 303 && hop.method === 'POST';
    const dropped = [
      ...(url.origin === hop.url.origin ? [] : ['authorization', 'cookie', 'host']),
      ...(becomesGet ? ['content-type', 'content-length', 'content-encoding'] : []),
    ];
    for (const name of dropped) hop.headers.delete(name);
    hop = { ...hop, url, ...(becomesGet && { method: 'GET', body: null }) };
  }
  throw new TypeError(`fetch failed: ${mode === 'error' ? 'unexpected redirect' : 'too many redirects'}`);
}

async function sendHop(
  native: typeof fetch,
  identity: Identity | undefined,
  hop: Hop,
  init: RequestInit,
): Promise<Response> {
  const { url, method, body } = hop;
  const refusal = identity ? refusalFor(identity, method, url) : await screenUntagged(method, url);
  if (refusal) throw failed(refusal);
  const sendItself = (): Promise<Response> =>
    native(url, { ...init, method, headers: hop.headers, body, redirect: 'manual' });
  if (!identity) return sendItself();

  const headers = new Headers(hop.headers);
  headers.set(HOOK_HEADER, '1');
  const asking = native(prefixOf(identity) + url.origin + url.pathname + url.search, {
    ...directlyTo(identity),
    method,
    headers,
    body,
    signal: init.signal,
    redirect: 'manual',
  });
  const answer = await asking.catch((error: Error) => {
    throw init.signal?.aborted ? error : failed(testEnded(identity, unreachable(identity, error), method, url));
  });
  const action = answer.headers.get(ACTION_HEADER);
  if (action === null) return answer;
  const detail = answer.headers.get(DETAIL_HEADER) ?? '';
  const message = await answer.text();
  if (action === 'refuse') throw failed(refusalOf(identity, answer.status, message, method, url));
  if (action !== 'pass') throw failed(raise(networkError(detail, url), identity));
  return reported(sendItself(), createReporter(identity, detail));
}

async function reported(sending: Promise<Response>, reporter: Reporter): Promise<Response> {
  const response = await sending.catch((error: unknown) => {
    reporter.error(error);
    throw error;
  });
  reporter.head(response.status, response.statusText, [...response.headers].flat());
  const copy = async (): Promise<void> => {
    let size = 0;
    for await (const chunk of response.clone().body ?? []) {
      reporter.data(chunk);
      size += chunk.length;
      if (size > MAX_TAPPED_BYTES) break;
    }
  };
  // A copy of an endless body would keep its connection open after the app has let go of it.
  const isEndless = response.headers.get('content-type')?.includes('event-stream');
  if (isEndless) reporter.error('the body was not watched');
  else copy().then(reporter.end, reporter.error);
  return response;
}

function failed(cause: Error): Error {
  return Object.assign(new TypeError('fetch failed', { cause }), { code: Reflect.get(cause, 'code') as unknown });
}
