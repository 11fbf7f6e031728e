import type { BrowserContext } from '@playwright/test';
import { discardBody } from '../../http/body-stream';
import { HOP_BY_HOP, omitHeaders, withoutHeaders } from '../../http/headers';
import { forbidsBody, type RawResponse } from '../../http/raw-response';
import type { RequestData } from '../../http/request-data';
import { BODY_GAPS } from '../../http/unseen';
import { DATA, type Subject } from '../../matchers/subject';
import { controlOf } from '../../handlers/route-control';
import type { RouteHandler } from '../../handlers/types';

/** One request's stay in a mounted app. */
export interface Visit {
  url: URL;
  method: string;
  /** With its `host`, and the length of its body. */
  headers: Record<string, string>;
  body: Buffer | null;
  /** The browser context that sent it, if one did. */
  context: BrowserContext | undefined;
  /** Fails the test with what the app threw. */
  fail(error: unknown): void;
  /** The app is to set this once it has given all of its answer. */
  isAnswered: boolean;
  /** Is called if the request ends before that. */
  onLeave?: () => unknown;
}

/** Resolves to undefined if the app breaks the connection. */
export type Host = (visit: Visit) => Promise<RawResponse | undefined>;

/** The handler of a mock whose answers are an app's. */
export function hosting(host: Host): RouteHandler {
  return async (route, request) => {
    const control = controlOf(route);
    const { body } = (request as Subject)[DATA];
    if (body.state === 'arriving') {
      control.waitingFor('the rest of its body');
      await body.readOn?.();
      if (request.signal().aborted) return;
    }
    const visit: Visit = {
      ...asSent((request as Subject)[DATA]),
      context: control.context,
      fail: control.fail,
      isAnswered: false,
    };
    // A mock above may drop the response, and then the request ends well with the app still at work.
    void control.ended().then(() => {
      if (!visit.isAnswered) visit.onLeave?.();
    });
    control.waitingFor('the mounted app');
    const response = await host(visit);
    return response ? control.send(framed(response, visit.method)) : route.abort('connectionreset');
  };
}

function asSent({
  url: href,
  method,
  headers: given,
  body,
}: RequestData): Pick<Visit, 'url' | 'method' | 'headers' | 'body'> {
  if (body.state !== 'available') {
    const { why } = BODY_GAPS[body.state];
    throw new Error(
      `The mounted app cannot be given this request, as its body was ${why}. ` +
        "Set networkDriver to 'proxy', or for an upload give setInputFiles() a buffer instead of a path.",
    );
  }
  const url = new URL(href);
  // A server sees none of these, and a `Request` refuses the first two.
  Object.assign(url, { username: '', password: '', hash: '' });
  const headers: Visit['headers'] = { host: url.host, ...omitHeaders(given, 'expect', ...HOP_BY_HOP) };
  const statesLength = 'content-length' in headers || /^(POST|PUT|PATCH)$/.test(method);
  if (body.bytes || statesLength) headers['content-length'] = String(body.bytes?.length ?? 0);
  return { url, method, headers, body: body.bytes };
}

/** What a server does for its app: it leaves out a body that may not be sent, and states the length of one that is whole. */
function framed(response: RawResponse, method: string): RawResponse {
  const { status, body } = response;
  const headers = withoutHeaders(response.headers, ...HOP_BY_HOP);
  if (method === 'HEAD' || forbidsBody(status)) {
    discardBody(body);
    const kept = method === 'HEAD' ? headers : withoutHeaders(headers, 'content-length');
    return { ...response, headers: kept, body: Buffer.alloc(0) };
  }
  if (!Buffer.isBuffer(body)) return { ...response, headers };
  return {
    ...response,
    headers: [...withoutHeaders(headers, 'content-length'), ['content-length', String(body.length)]],
  };
}
