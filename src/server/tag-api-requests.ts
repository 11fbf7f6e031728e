import path from 'node:path';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import type { APIRequestContext, APIResponse } from '@playwright/test';
import { bodyOf } from '../http/body';
import { lowerCaseNames, omitHeaders, toHeaderList, toHeaderRecord } from '../http/headers';
import { isRecord } from '../http/json';
import { mediaTypeOfFile } from '../http/media-type';
import { followRedirects, type Hop, MAX_REDIRECTS, TooManyRedirectsError } from '../http/redirects';
import type { RequestData } from '../http/request-data';
import { sameOrigin } from '../http/urls';
import { type ApiFetch, newApiContext, wrapApiFetch } from '../playwright/api-fetch';
import { CallSite } from '../playwright/call-site';
import type { NetworkSettings } from '../playwright/context-options';
import { undoAll } from '../playwright/override-method';
import { attributeTo, unattributed } from '../playwright/step';
import { IDENTITY_HEADERS, type ServerSession } from './server-session';

type FetchOptions = NonNullable<Parameters<ApiFetch>[1]>;

/** Makes `request.get()` and its kin carry the test's identity to the app. Returns what undoes it. */
export function tagApiRequests(
  client: APIRequestContext,
  session: ServerSession,
  settings: NetworkSettings,
): () => void {
  const { baseURL } = settings;
  const stranger = new Stranger(client, settings);
  const unwrap = wrapApiFetch(client, (fetch) => {
    return (async (target, options = {}) => {
      const site = new CallSite();
      const request = typeof target === 'string' ? undefined : target;
      const url = request?.url() ?? (target as string);
      if (!URL.canParse(url, baseURL)) return attributeTo(site, () => fetch(target, options));
      const hasBody = [options.data, options.form, options.multipart].some((body) => body !== undefined);
      const given = hasBody
        ? await withFilesRead(options)
        : { ...options, data: request?.postDataBuffer() ?? undefined };
      const first = {
        url: new URL(url, baseURL).href,
        method: (options.method ?? request?.method() ?? 'GET').toUpperCase(),
        headers: omitHeaders(lowerCaseNames(options.headers ?? request?.headers() ?? {}), ...IDENTITY_HEADERS),
        body: bodyOf(null),
      };

      // Playwright would repeat our header on every hop, whatever its origin, so the hops are taken one at a time.
      const hop = async (data: RequestData): Promise<Hop<APIResponse>> => {
        const tagged = session.tag(data);
        const body = data.body === first.body ? {} : { data: undefined, form: undefined, multipart: undefined };
        const params = data === first ? given.params : undefined;
        const send = (!sameOrigin(data.url, first.url) && (await stranger.fetch())) || fetch;
        const { method, headers } = tagged;
        const result = await attributeTo(site, () =>
          send(data.url, { ...given, ...body, params, method, headers, maxRedirects: 0 }),
        );
        if (tagged !== data)
          session.coverage.answered(data.url, result.headers()['content-type']?.includes('html') ? 'page' : 'data');
        return {
          result,
          status: result.status(),
          location: result.headers().location,
          discard: () => unattributed(() => result.dispose()),
        };
      };
      const limit = options.maxRedirects ?? settings.maxRedirects ?? MAX_REDIRECTS;
      return followRedirects(first, limit, hop).catch((error: unknown) => {
        throw error instanceof TooManyRedirectsError ? site.error(error.message) : error;
      });
    }) as ApiFetch;
  });
  return undoAll([unwrap, () => stranger.dispose()]);
}

/** A stream can be sent only once, and a redirect may need it again. */
async function withFilesRead(options: FetchOptions): Promise<FetchOptions> {
  const { multipart } = options;
  if (!isRecord(multipart)) return options;
  const fields = Object.entries(multipart).map(async ([name, value]) => {
    if (!(value instanceof Readable)) return [name, value];
    const file = path.basename(String(Reflect.get(value, 'path')));
    return [name, { name: file, mimeType: mediaTypeOfFile(file), buffer: await buffer(value) }];
  });
  return { ...options, multipart: Object.fromEntries(await Promise.all(fields)) };
}

/**
 * A client adds its own `Authorization` to each request, and Playwright takes it off only on a hop that it follows itself.
 * So a hop to another origin goes through this twin, which has the client's settings and cookies without that header.
 */
class Stranger {
  readonly #client: APIRequestContext;
  readonly #settings: NetworkSettings;
  #twin: Promise<APIRequestContext> | undefined;

  constructor(client: APIRequestContext, settings: NetworkSettings) {
    this.#settings = settings;
    this.#client = client;
  }

  /** Undefined if the client sends no credentials unasked. */
  async fetch(): Promise<ApiFetch | undefined> {
    const {
      extraHTTPHeaders = [],
      httpCredentials,
      proxy,
      ignoreHTTPSErrors,
      clientCertificates,
      userAgent,
    } = this.#settings;
    const headers = toHeaderRecord(toHeaderList(extraHTTPHeaders));
    const sendsCredentials = [httpCredentials ?? []].flat().some(({ send, origin }) => send === 'always' && !origin);
    if (!headers.authorization && !sendsCredentials) return undefined;
    const settings = {
      proxy,
      ignoreHTTPSErrors,
      clientCertificates,
      userAgent,
      httpCredentials: undefined,
      extraHTTPHeaders: omitHeaders(headers, 'authorization'),
    };
    this.#twin ??= unattributed(() => this.#client.storageState()).then(({ cookies }) =>
      newApiContext({ ...settings, storageState: { cookies, origins: [] } }),
    );
    const twin = await this.#twin;
    return (...args) => twin.fetch(...args);
  }

  dispose(): void {
    this.#twin?.then((twin) => unattributed(() => twin.dispose())).catch(() => {});
  }
}
