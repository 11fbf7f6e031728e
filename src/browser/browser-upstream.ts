import type { APIResponse, BrowserContext } from '@playwright/test';
import { discardBody } from '../http/body-stream';
import { readableEncodings } from '../http/encoding';
import { utf8Bytes } from '../http/header-text';
import { omitHeaders, toHeaderList, withoutHeaders } from '../http/headers';
import type { RawResponse } from '../http/raw-response';
import { bodyToForward, type RequestData } from '../http/request-data';
import { forCookies, isLoopback, sameOrigin } from '../http/urls';
import { asOwnCall } from '../playwright/api-fetch';
import { browserNameOf } from '../playwright/browser-name';
import { type NetworkSettings, networkSettingsOf, settingsOf } from '../playwright/context-options';
import { launchArgsOf } from '../playwright/new-contexts';
import { unattributed } from '../playwright/step';
import type { FetchLimits, Upstream } from '../router/verdict';
import { basicAuthorization, isBypassed, machineProxy, type Reach } from '../transport/upstream/dial';
import { couldNotFetch } from '../transport/upstream/fetch-errors';
import { sendRequest } from '../transport/upstream/send';
import { HostRules } from './host-rules';

/** What Chromium asks for, but for zstd. A range is of the bytes as they are. */
function acceptEncoding({ headers }: RequestData): string {
  return readableEncodings(headers['accept-encoding'] ?? (headers.range ? 'identity' : 'gzip, deflate, br'));
}

function reachOf({ proxy, ignoreHTTPSErrors, clientCertificates }: NetworkSettings): Reach {
  // A browser that was launched with this has no proxy of its own.
  const own = proxy?.server === 'per-context' ? undefined : proxy;
  return {
    proxyFor: (url) => (own && !isBypassed(own.bypass, url) ? own : undefined),
    tlsFor(url) {
      const { cert, key, pfx, passphrase } =
        clientCertificates?.find(
          ({ origin }) => URL.canParse(origin) && sameOrigin(origin, url.href.replace(/^ws/, 'http')),
        ) ?? {};
      // Stated in full, as Node's own variables and flags would loosen them.
      return { cert, key, pfx, passphrase, rejectUnauthorized: !ignoreHTTPSErrors, minVersion: 'TLSv1.2' };
    },
  };
}

/** With no proxy of its own, a browser takes the machine's. */
export function browsersReachOf(settings: NetworkSettings): Reach {
  const reach = reachOf(settings);
  if (settings.proxy) return reach;
  return { ...reach, proxyFor: (url) => (isLoopback(url.hostname) ? undefined : machineProxy(process.env, url)) };
}

/** Sends requests from the test process on a browser's behalf, with its context's proxy, credentials and TLS settings. */
export class BrowserUpstream implements Upstream {
  readonly #context: BrowserContext;
  readonly #tag: (data: RequestData) => RequestData;

  constructor(context: BrowserContext, tag: (data: RequestData) => RequestData) {
    this.#context = context;
    this.#tag = tag;
  }

  /** As in Playwright, this goes through the context's cookie jar. */
  fetch(data: RequestData, limits: FetchLimits, signal: AbortSignal): Promise<APIResponse> {
    const options = {
      ...limits,
      signal,
      method: data.method,
      headers: {
        ...omitHeaders(data.headers, 'host', 'content-length'),
        'accept-encoding': acceptEncoding(data).replace(/,? *zstd/, ''),
      },
      data: bodyToForward(data) ?? undefined,
    };
    return unattributed(() => this.#context.request.fetch(data.url, asOwnCall(options))).catch((error: Error) => {
      const inPlaywright = error.message.replace(/^\w+\.\w+: /, '');
      // Playwright's call log lists the request's headers, credentials and all.
      const [reason = ''] = inPlaywright.split('\nCall log:', 1);
      throw couldNotFetch(data, reason.trim(), { isTimeout: error.name === 'TimeoutError', inPlaywright });
    });
  }

  /** This does not: it sends the cookies that the browser chose, and leaves it to the browser to store any. */
  async send(changed: RequestData, signal: AbortSignal, original: RequestData): Promise<RawResponse> {
    const settings = networkSettingsOf(this.#context.request);
    const cookie = await this.#cookieFor(changed, original);
    const headers = {
      ...omitHeaders(changed.headers, 'host', 'cookie'),
      ...(cookie && { cookie }),
      'accept-encoding': acceptEncoding(changed),
    };
    const data: RequestData = { ...changed, headers };
    if (!settings && !data.headers.accept?.includes('text/event-stream')) return this.#sendRemotely(data, signal);
    bodyToForward(data);
    try {
      return await this.#sendWithCredentials(this.#tag(data), settingsOf(this.#context), signal);
    } catch (error) {
      throw couldNotFetch(data, (error as Error).message || String((error as NodeJS.ErrnoException).code), {
        cause: error,
      });
    }
  }

  /** It takes the browser's own way to the server. It holds no secret, and the browser checks the certificate for what follows. */
  sendPreflight(preflight: RequestData, signal: AbortSignal): Promise<RawResponse> {
    const settings = networkSettingsOf(this.#context.request);
    if (!settings) return this.#sendRemotely(preflight, signal);
    const reach = browsersReachOf({ ...settings, ignoreHTTPSErrors: true });
    const { resolve } = new HostRules(launchArgsOf(this.#context));
    return sendRequest(this.#tag(preflight), { ...reach, resolve, isBrowsers: true }, signal);
  }

  async #cookieFor({ url, headers }: RequestData, original: RequestData): Promise<string | undefined> {
    if (headers.cookie && headers.cookie !== original.headers.cookie) return headers.cookie;
    // WebKit adds the cookies only after a route has seen the request.
    const shown = browserNameOf(this.#context) !== 'webkit';
    if (shown && sameOrigin(url, original.url)) return original.headers.cookie;
    return cookieHeader(this.#context, url);
  }

  async #sendWithCredentials(data: RequestData, settings: NetworkSettings, signal: AbortSignal): Promise<RawResponse> {
    const reach = { ...reachOf(settings), isBrowsers: true };
    const response = await sendRequest(data, reach, signal);
    const challenged =
      response.status === 401 &&
      response.headers.some(([name, value]) => name === 'www-authenticate' && /\bbasic\b/i.test(value));
    const { origin } = new URL(data.url);
    const credentials = [settings.httpCredentials ?? []]
      .flat()
      .find((one) => (one.origin?.toLowerCase() ?? origin) === origin);
    if (!challenged || !credentials) return response;
    discardBody(response.body);
    const authorization = basicAuthorization(credentials.username, credentials.password);
    return sendRequest({ ...data, headers: { ...data.headers, authorization } }, reach, signal);
  }

  /** A remote browser may be on another network, which only its own context can reach. That gives whole bodies only. */
  async #sendRemotely(data: RequestData, signal: AbortSignal): Promise<RawResponse> {
    const response = await this.fetch(
      { ...data, headers: { cookie: '', ...data.headers } },
      { maxRedirects: 0, timeout: 0 },
      signal,
    );
    const body = await unattributed(() => response.body());
    unattributed(() => response.dispose()).catch(() => {});
    const stale = data.method === 'HEAD' ? [] : ['content-encoding', 'content-length'];
    const headers = withoutHeaders(toHeaderList(response.headersArray()), ...stale);
    return { status: response.status(), statusText: response.statusText(), headers, body };
  }
}

export async function cookieHeader(context: BrowserContext, url: string): Promise<string> {
  const cookies = await unattributed(() => context.cookies(forCookies(url)));
  return utf8Bytes(cookies.map(({ name, value }) => `${name}=${value}`).join('; '));
}
