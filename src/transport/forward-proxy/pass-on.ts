import { bodyOf, BodyTap } from '../../http/body';
import { endToEndHeaders, type HeaderList, HOP_BY_HOP, omitHeaders, pairUp } from '../../http/headers';
import type { RequestData } from '../../http/request-data';
import type { Written } from '../../http/write-response';
import type { MaybeAsync } from '../../matchers/maybe-async';
import { type Outbound, wholeBody } from '../upstream/messages';
import type { UpstreamClient } from '../upstream/upstream-client';
import type { ProxiedRequest } from './proxied-request';

/** How a request differs from what its client sent. */
export interface Changes {
  /** Undefined where no mock has changed anything. */
  data?: RequestData;
  added?: Record<string, string>;
  /** In lower case. */
  removed?: string[];
}

export interface Onlooker {
  /** The client gets the head once this has finished. */
  head?(head: { status: number; statusText: string; headers: HeaderList }): MaybeAsync<unknown>;
  /** Whether to keep a copy of the body. */
  keepsBody?: boolean;
  /** The lines of a `cache-control` to take the place of the server's. */
  cacheControl?: string[];
}

const NOT_PASSED_ON = new Set([...HOP_BY_HOP, 'proxy-authorization']);

/** Sends a request to its real server and streams the answer back. Rejects, with nothing written, if there is no answer. */
export async function passOn(
  request: ProxiedRequest,
  client: Pick<UpstreamClient, 'send'>,
  changes: Changes,
  onlooker: Onlooker = {},
): Promise<Written> {
  const { target } = request;
  let isDone = false;
  const inbound = await client.send(outboundOf(request, changes), (cancel) => {
    if (target.body.destroyed) cancel();
    else
      target.body.once('close', () => {
        if (!isDone) cancel();
      });
  });
  const { status, statusText, body } = inbound;
  const headers = withWholeLocation(without(inbound.headers, []), request.data.url, changes.data?.url);
  body?.on('error', () => {});
  const looking = onlooker.head?.({ status, statusText, headers: endToEndHeaders(headers) });
  if (looking) await looking;
  const own = onlooker.cacheControl?.flatMap((line) => ['cache-control', line]);
  target.head(status, statusText, own ? [...without(headers, ['cache-control']), ...own] : headers, !body);
  if (!body) {
    isDone = true;
    target.end();
    return { body: bodyOf(null) };
  }

  // A small response has usually come whole by now, and one write for it costs a third of streaming it.
  const whole = inbound.takeIfWhole?.();
  if (whole) {
    isDone = true;
    target.body.end(whole);
    return { body: bodyOf(whole) };
  }

  const tap = new BodyTap();
  // The head of a response whose body comes with it goes out in the same packet.
  const flushing = setImmediate(() => target.flush());
  body.once('data', () => clearImmediate(flushing));
  if (onlooker.keepsBody) body.on('data', (chunk: Buffer) => tap.add(chunk));
  body.pipe(target.body, { end: false });
  return new Promise((resolve) => {
    const finish = (): void => {
      if (isDone) return;
      isDone = true;
      clearImmediate(flushing);
      const trailers = body.readableEnded ? inbound.trailers() : undefined;
      if (trailers) target.end(trailers);
      else if (!target.body.destroyed) target.breakOff();
      resolve({ body: tap.body, failure: trailers ? undefined : 'the response broke off' });
    };
    // An HTTP/2 stream may have closed with its body still unread.
    if (body.destroyed || body.readableEnded) finish();
    else body.once('end', finish).once('close', finish);
  });
}

function outboundOf(request: ProxiedRequest, { data, added = {}, removed = [] }: Changes): Outbound {
  const original = request.data;
  const url = new URL((data ?? original).url);
  const hasNewBody = data !== undefined && data.body !== original.body;
  const given = data
    ? [
        'host',
        data.headers.host ?? url.host,
        ...Object.entries(omitHeaders(data.headers, 'host', 'content-length')).flat(),
      ]
    : request.rawHeaders;
  const headers = [...without(given, [...removed, ...Object.keys(added)]), ...Object.entries(added).flat()];
  const length = hasNewBody ? String(data.body.bytes?.length ?? 0) : original.headers['content-length'];
  if (data && length !== undefined) headers.push('content-length', length);
  // gRPC servers insist on it.
  if (request.isHttp2 && pairUp(request.rawHeaders).some(([name]) => name === 'te')) headers.push('te', 'trailers');
  return {
    url,
    path: url.href === original.url ? request.path : url.pathname + url.search,
    method: (data ?? original).method,
    headers,
    upload: hasNewBody ? wholeBody(data.body.bytes) : request.upload,
    isChunked: !hasNewBody && request.upload.isOfUnstatedLength,
    prefersHttp2: request.isHttp2,
  };
}

/** The client would resolve a relative `location` against the URL that it asked for, and not the one that a mock has chosen. */
function withWholeLocation(raw: string[], asked: string, sent = asked): string[] {
  if (sent === asked) return raw;
  return pairUp(raw).flatMap(([name, value]) => {
    const isLocation = name.toLowerCase() === 'location' && URL.canParse(value, sent);
    return [name, isLocation ? new URL(value, sent).href : value];
  });
}

/** Keeps the spelling and order of the rest. */
function without(raw: string[], removed: string[]): string[] {
  const kept: string[] = [];
  for (let index = 0; index < raw.length; index += 2) {
    const name = raw[index]!.toLowerCase();
    if (!NOT_PASSED_ON.has(name) && !removed.includes(name)) kept.push(raw[index]!, raw[index + 1]!);
  }
  return kept;
}

/** Why a real server gave no answer, for the log. */
export function faultOf(error: unknown): string {
  const { code, message } = error as NodeJS.ErrnoException;
  return code ?? message;
}

export function isCertificateFault(fault: string): boolean {
  return /CERT|SIGNATURE|ISSUER/.test(fault);
}
