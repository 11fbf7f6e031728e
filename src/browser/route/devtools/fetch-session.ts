import type { BrowserContext, CDPSession } from '@playwright/test';
import { bodyOf } from '../../../http/body';
import { keepBrowserOwned } from '../../../http/browser-headers';
import { ERROR_CODES, type ErrorCode } from '../../../http/error-codes';
import { headerText, mapHeaders, utf8Bytes } from '../../../http/header-text';
import { type HeaderList, lowerCaseNames, omitHeaders } from '../../../http/headers';
import { statusTextOf, type WholeResponse } from '../../../http/raw-response';
import type { RequestData } from '../../../http/request-data';
import { AS_INTERCEPTED } from '../../../http/unseen';
import { unattributed } from '../../../playwright/step';
import { MARK_HEADER } from '../../playwright-routes/marks';
import { framesOf, type Target, withSession } from '../../chromium/targets';
import { WorkerChannel } from '../workers/worker-channel';

interface PauseEvent {
  requestId: string;
  frameId: string;
  resourceType: string;
  /** Playwright's id for the request. One that no page or worker reports has none. */
  networkId?: string;
  /** The `requestId` of the hop before. */
  redirectedRequestId?: string;
  responseErrorReason?: string;
  responseStatusCode?: number;
  responseStatusText?: string;
  responseHeaders?: { name: string; value: string }[];
  request: {
    url: string;
    method: string;
    headers: Record<string, string>;
    hasPostData?: boolean;
    postDataEntries?: { bytes?: string }[];
  };
}

/** A request that Chromium holds until one of these methods is called. */
export interface Pause extends Omit<PauseEvent, 'request'> {
  data: RequestData;
  /** What a route has marked it with. That is not in `data`, and is not sent. */
  mark: string | undefined;
  onAnswered?: () => void;
  resume(changed?: RequestData): Promise<void>;
  /** Resolves when it is held again, with its server's response or an error. */
  resumeAndHold(changed: RequestData): Promise<HeldAnswer>;
  /** Sends it to another URL, and resolves when it is held again, with a response or an error from there. */
  divert(url: string): Promise<void>;
  fulfill(response: WholeResponse): Promise<void>;
  abort(errorCode: ErrorCode): Promise<void>;
}

interface HeldAnswer {
  /** Undefined for an error. */
  head: Omit<WholeResponse, 'body'> | undefined;
  /** Without its content encoding. */
  body(): Promise<Buffer | undefined>;
  release(): Promise<void>;
}

export interface Pattern {
  urlPattern: string;
  resourceType?: 'XHR' | 'Ping' | 'Other' | 'Script' | 'Stylesheet' | 'Font' | 'Image';
}

const MATCHES_NOTHING: Pattern = { urlPattern: 'routewright:none' };

/**
 * Chromium's `Fetch` domain on a browser-wide session, which pauses the requests of every context. It sits beneath
 * Playwright's routes, sees each hop of a redirect, may change a URL's protocol, and leaves the HTTP cache on.
 */
export class FetchSession {
  readonly cdp: CDPSession;
  readonly workers: WorkerChannel;
  readonly #onPause: (pause: Pause) => Promise<void>;
  readonly #diverted = new Map<string, (event: Omit<PauseEvent, 'request'>) => void>();

  constructor(session: CDPSession, onPause: (pause: Pause) => Promise<void>) {
    this.cdp = session;
    this.workers = new WorkerChannel(session);
    this.#onPause = onPause;
    session.on('Fetch.requestPaused', (event) => void this.#paused(event));
  }

  setPatterns(patterns: Pattern[]): Promise<void> {
    return send(this.cdp, 'Fetch.enable', { patterns });
  }

  /** Documents and service workers that are already loaded take notice only when a session of their own changes their interception. */
  async reachLoaded(context: BrowserContext, serviceWorkers: Target[]): Promise<void> {
    const notice = (own: CDPSession): Promise<void> => send(own, 'Fetch.enable', { patterns: [MATCHES_NOTHING] });
    await Promise.all([
      ...framesOf(context).map((frame) => withSession(context, frame, notice)),
      ...serviceWorkers.map(({ targetId }) =>
        this.workers.send(targetId, 'Fetch.enable', { patterns: [MATCHES_NOTHING] }),
      ),
    ]);
  }

  /** Resolves once every pause that the browser has announced so far has come. */
  flush(): Promise<void> {
    return send(this.cdp, 'Browser.getVersion', undefined);
  }

  /** This sets free whatever is still paused. */
  async close(): Promise<void> {
    await unattributed(() => this.cdp.detach()).catch(() => {});
  }

  async #paused({ request, ...event }: PauseEvent): Promise<void> {
    const { requestId } = event;
    const returned = this.#diverted.get(requestId);
    if (returned) {
      this.#diverted.delete(requestId);
      return returned(event);
    }
    // A request that was diverted is held once more if its body breaks off.
    if (event.responseErrorReason || event.responseStatusCode)
      return send(this.cdp, 'Fetch.continueRequest', { requestId });
    const answer = (method: Command, params: object): Promise<void> => {
      pause.onAnswered?.();
      return send(this.cdp, method, { requestId, ...params });
    };
    const sent = readRequest(request);
    const mark = sent.headers[MARK_HEADER];
    const data = mark ? { ...sent, headers: omitHeaders(sent.headers, MARK_HEADER) } : sent;
    const pause: Pause = {
      ...event,
      data,
      mark,
      resume: (changed = pause.data) =>
        answer('Fetch.continueRequest', differences(sent, changed, Object.keys(request.headers))),
      resumeAndHold: (changed) =>
        new Promise((resolve, reject) => {
          this.#diverted.set(requestId, (again) => resolve(this.#answerOf(again)));
          const edits = differences(sent, changed, Object.keys(request.headers));
          answer('Fetch.continueRequest', { ...edits, interceptResponse: true }).catch(reject);
        }),
      divert: (url) =>
        new Promise((resolve, reject) => {
          this.#diverted.set(requestId, () => resolve());
          send(this.cdp, 'Fetch.continueRequest', { requestId, url, interceptResponse: true }).catch(reject);
        }),
      abort: (errorCode) => answer('Fetch.failRequest', { errorReason: ERROR_CODES[errorCode].chromium }),
      fulfill: (response) =>
        answer('Fetch.fulfillRequest', {
          responseCode: response.status,
          responsePhrase: statusTextOf(response),
          binaryResponseHeaders: Buffer.from(
            response.headers.map(([name, value]) => `${name}: ${value}\0`).join(''),
            'latin1',
          ).toString('base64'),
          body: response.body.toString('base64'),
        }),
    };
    return this.#onPause(pause);
  }

  #answerOf({
    requestId,
    responseStatusCode: status,
    responseStatusText,
    responseHeaders = [],
  }: Omit<PauseEvent, 'request'>): HeldAnswer {
    const headers = responseHeaders.map(({ name, value }): HeaderList[number] => [
      name.toLowerCase(),
      utf8Bytes(value),
    ]);
    return {
      head: status ? { status, statusText: responseStatusText, headers } : undefined,
      body: () =>
        unattributed(() => this.cdp.send('Fetch.getResponseBody', { requestId })).then(
          ({ body, base64Encoded }) => Buffer.from(body, base64Encoded ? 'base64' : 'utf8'),
          () => undefined,
        ),
      release: () => send(this.cdp, 'Fetch.continueRequest', { requestId }),
    };
  }
}

type Command = Parameters<CDPSession['send']>[0];

/** A request or session that has gone in the meantime is no error. */
async function send(session: CDPSession, method: Command, params: object | undefined): Promise<void> {
  try {
    await unattributed(() => session.send(method, params as Parameters<CDPSession['send']>[1]));
  } catch (error) {
    if (!/Invalid InterceptionId|Invalid state|closed|detached/i.test(String(error))) throw error;
  }
}

function readRequest({ url, method, headers, hasPostData, postDataEntries = [] }: PauseEvent['request']): RequestData {
  const body = bodyOf(Buffer.concat(postDataEntries.map(({ bytes = '' }) => Buffer.from(bytes, 'base64'))));
  // Chromium lists a file from disk with no bytes, and a stream not at all.
  const hasAllBytes = postDataEntries.length > 0 && postDataEntries.every(({ bytes }) => bytes !== undefined);
  const withheld = hasPostData && !hasAllBytes;
  return {
    url,
    method,
    headers: mapHeaders(lowerCaseNames(headers), utf8Bytes),
    headerGap: AS_INTERCEPTED,
    body: withheld ? { ...body, state: 'withheld' } : body,
  };
}

function differences(from: RequestData, to: RequestData, spellings: string[]): object {
  const headers = (): object => {
    // The network stack sets these itself.
    const sent = omitHeaders(keepBrowserOwned(from.headers, to.headers), 'cookie', 'host', 'content-length');
    // After a redirect, Chromium drops an Origin that is spelt otherwise than it was.
    const spelt = (name: string): string => spellings.find((given) => given.toLowerCase() === name) ?? name;
    return Object.entries(sent).map(([name, value]) => ({ name: spelt(name), value: headerText(value) }));
  };
  return {
    ...(to.url !== from.url && { url: to.url }),
    ...(to.method !== from.method && { method: to.method }),
    ...(to.headers !== from.headers && { headers: headers() }),
    ...(to.body !== from.body && { postData: to.body.bytes?.toString('base64') ?? '' }),
  };
}
