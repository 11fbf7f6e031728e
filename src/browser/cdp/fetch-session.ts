import type { BrowserContext, CDPSession } from '@playwright/test';
import { bodyOf } from '../../http/body';
import { keepBrowserOwned } from '../../http/browser-headers';
import { ERROR_CODES, type ErrorCode } from '../../http/error-codes';
import { headerText, mapHeaders, utf8Bytes } from '../../http/header-text';
import { lowerCaseNames, omitHeaders } from '../../http/headers';
import { statusTextOf, type WholeResponse } from '../../http/raw-response';
import type { RequestData } from '../../http/request-data';
import { AS_INTERCEPTED } from '../../http/unseen';
import { browserNameOf } from '../../playwright/browser-name';
import { unattributed } from '../../playwright/step';
import { unlessLate } from '../../time/patience';
import { FrameOwner, inEveryRenderer } from './frame-owner';
import { WorkerSockets } from './worker-sockets';

interface PauseEvent {
  requestId: string;
  frameId: string;
  resourceType: string;
  responseErrorReason?: string;
  request: {
    url: string;
    method: string;
    headers: Record<string, string>;
    hasPostData?: boolean;
    postDataEntries?: { bytes?: string }[];
  };
}

/** A request that Chromium holds until one of these methods is called. */
export interface Pause {
  data: RequestData;
  resourceType: string;
  /** The kind of DevTools target that sent it, such as `service_worker`. */
  senderType: string | undefined;
  /** False when it could not be established that the request is from our context. */
  certain: boolean;
  /** The DevTools id of our context. */
  contextId(): Promise<string | undefined>;
  resume(changed?: RequestData): Promise<void>;
  /** Sends it to another URL, and resolves when it is held again, with a response or an error from there. */
  divert(url: string): Promise<void>;
  fulfill(response: WholeResponse): Promise<void>;
  abort(errorCode: ErrorCode): Promise<void>;
}

const MATCHES_NOTHING = 'routewright:none';
/** A page in the middle of a navigation answers only when that is over. */
const RENDERER_PATIENCE = 5000;

/**
 * Chromium's `Fetch` domain on a browser-wide session, narrowed to one context. It sits beneath Playwright's
 * routes, sees each hop of a redirect, may change a URL's protocol, and leaves the HTTP cache on.
 */
export class FetchSession {
  readonly #context: BrowserContext;
  readonly #session: CDPSession;
  readonly #owner: FrameOwner;
  readonly #onPause: (pause: Pause) => Promise<void>;
  /** Our context's paused requests, which detaching would set free. */
  readonly #held = new Set<Pause>();
  readonly #diverted = new Map<string, () => void>();

  private constructor(context: BrowserContext, session: CDPSession, onPause: (pause: Pause) => Promise<void>) {
    this.#context = context;
    this.#session = session;
    this.#owner = new FrameOwner(context);
    this.#onPause = onPause;
    session.on('Fetch.requestPaused', (event) => void this.#paused(event));
  }

  static isAvailable(context: BrowserContext): boolean {
    return browserNameOf(context) === 'chromium';
  }

  static async open(
    context: BrowserContext,
    patterns: string[],
    onPause: (pause: Pause) => Promise<void>,
  ): Promise<FetchSession> {
    const browser = context.browser()!;
    const session = await unattributed(() => browser.newBrowserCDPSession());
    const opened = new FetchSession(context, session, onPause);
    await opened.#owner.start(browser, session);
    await opened.setPatterns(patterns);
    // Documents that are already loaded take notice only when a session of their own changes their interception.
    await opened.#inRenderers((own) => send(own, 'Fetch.enable', { patterns: [{ urlPattern: MATCHES_NOTHING }] }));
    return opened;
  }

  setPatterns(patterns: string[]): Promise<void> {
    const urls = patterns.length > 0 ? patterns : [MATCHES_NOTHING];
    return send(this.#session, 'Fetch.enable', { patterns: urls.map((urlPattern) => ({ urlPattern })) });
  }

  guardWorkerSockets(blocks: (url: string) => boolean): WorkerSockets {
    return new WorkerSockets(this.#session, () => this.#owner.contextId(), blocks);
  }

  /** What a renderer serves from its memory cache is never paused. */
  emptyMemoryCache(): Promise<void> {
    return this.#inRenderers(async (own) => {
      await send(own, 'Network.setCacheDisabled', { cacheDisabled: true });
      await send(own, 'Network.setCacheDisabled', { cacheDisabled: false });
    });
  }

  async close(): Promise<void> {
    // The reply comes after every pause that the browser has already announced.
    await send(this.#session, 'Browser.getVersion', undefined);
    await Promise.all([...this.#held].map((pause) => pause.abort('aborted')));
    await unattributed(() => this.#session.detach()).catch(() => {});
  }

  async #inRenderers(use: (session: CDPSession) => Promise<void>): Promise<void> {
    const all = Promise.all(inEveryRenderer(this.#context, use));
    await unlessLate(all, RENDERER_PATIENCE);
  }

  async #paused(event: PauseEvent): Promise<void> {
    const { requestId, frameId, resourceType, request } = event;
    const returned = this.#diverted.get(requestId);
    if (returned) {
      this.#diverted.delete(requestId);
      return returned();
    }
    // A request that was diverted is held once more if its body breaks off.
    if (event.responseErrorReason) return send(this.#session, 'Fetch.continueRequest', { requestId });
    const owned = await this.#owner.owns(frameId);
    const answer = (method: Command, params: object): Promise<void> => {
      this.#held.delete(pause);
      return send(this.#session, method, { requestId, ...params });
    };
    const data = readRequest(request);
    const pause: Pause = {
      data,
      resourceType: resourceType.toLowerCase(),
      senderType: this.#owner.typeOf(frameId),
      certain: owned === true,
      contextId: () => this.#owner.contextId(),
      resume: (changed = data) =>
        answer('Fetch.continueRequest', differences(data, changed, Object.keys(request.headers))),
      divert: (url) =>
        new Promise((resolve, reject) => {
          this.#diverted.set(requestId, resolve);
          send(this.#session, 'Fetch.continueRequest', { requestId, url, interceptResponse: true }).catch(reject);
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
    if (owned === false) return pause.resume();
    this.#held.add(pause);
    return this.#onPause(pause);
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
  const withheld =
    hasPostData && (postDataEntries.length === 0 || postDataEntries.some(({ bytes }) => bytes === undefined));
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
