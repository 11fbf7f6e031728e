import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import type { APIResponse } from '@playwright/test';
import { type BodyStream, discardBody, readBody } from '../http/body-stream';
import { decodeResponse, READABLE_ENCODINGS } from '../http/encoding';
import { endToEndHeaders, headerValue, HOP_BY_HOP, omitHeaders } from '../http/headers';
import { maskUrl } from '../http/masking/masker';
import { forbidsBody, type RawResponse } from '../http/raw-response';
import { MAX_REDIRECTS, nextHop } from '../http/redirects';
import { bodyToForward, type RequestData } from '../http/request-data';
import type { FetchLimits, Upstream } from '../router/verdict';
import { MAX_HEADER_BYTES } from '../wire';
import { toApiResponse } from './api-response';

const DEFAULT_TIMEOUT = 30_000;

/** Sends requests from the test process, with no cookie jar and no headers of its own. */
export class NodeUpstream implements Upstream {
  readonly #tag: (data: RequestData) => RequestData;
  readonly #ignoreHTTPSErrors: boolean;

  constructor(tag: (data: RequestData) => RequestData, ignoreHTTPSErrors: boolean) {
    this.#tag = tag;
    this.#ignoreHTTPSErrors = ignoreHTTPSErrors;
  }

  /** Passes the request on as it is, and streams the response back undecoded. */
  async forward(untagged: RequestData, signal: AbortSignal): Promise<RawResponse> {
    const data = this.#tag(untagged);
    const body = bodyToForward(data);
    const options = {
      signal,
      method: data.method,
      headers: {
        ...omitHeaders(data.headers, ...HOP_BY_HOP, 'host', 'expect', 'content-length'),
        ...(body && { 'content-length': body.length }),
      },
      // A socket of its own, so that none outlives the test.
      agent: false,
      maxHeaderSize: MAX_HEADER_BYTES,
      ...(this.#ignoreHTTPSErrors && { rejectUnauthorized: false }),
    };
    const message = await new Promise<IncomingMessage>((resolve, reject) => {
      const request = (data.url.startsWith('https:') ? https : http).request(data.url, options);
      request.on('response', resolve).on('error', reject).end(body);
    });
    const status = message.statusCode!;
    const head = { status, statusText: message.statusMessage, headers: endToEndHeaders(message.rawHeaders) };
    if (data.method !== 'HEAD' && !forbidsBody(status)) return { ...head, body: Readable.toWeb(message) as BodyStream };
    message.resume();
    return { ...head, body: Buffer.alloc(0) };
  }

  send(data: RequestData, signal: AbortSignal): Promise<RawResponse> {
    const { headers } = data;
    const narrowed = headers['accept-encoding']?.includes('zstd') && { 'accept-encoding': READABLE_ENCODINGS };
    return this.forward({ ...data, headers: { ...headers, ...narrowed } }, signal);
  }

  async fetch(first: RequestData, limits: FetchLimits, gone: AbortSignal): Promise<APIResponse> {
    const { maxRedirects = MAX_REDIRECTS, maxRetries = 0, timeout = DEFAULT_TIMEOUT } = limits;
    const startedAt = Date.now();
    const deadline = timeout > 0 ? AbortSignal.timeout(timeout) : undefined;
    const signal = deadline ? AbortSignal.any([gone, deadline]) : gone;
    try {
      for (let data = first, hops = 0; ; hops++) {
        const response = await this.#sendWithRetries(data, maxRetries, signal);
        const hop = maxRedirects > 0 && nextHop(data, response.status, headerValue(response.headers, 'location'));
        if (!hop)
          return toApiResponse(data.url, response, await readBody(decodeResponse(response).body, signal), startedAt);
        discardBody(response.body);
        if (hops === maxRedirects) throw new Error('Max redirect count exceeded');
        data = hop;
      }
    } catch (cause) {
      const reason = deadline?.aborted ? `Timeout ${timeout}ms exceeded` : (cause as Error).message;
      throw new Error(`Could not fetch ${first.method} ${maskUrl(first.url)}: ${reason}`, { cause });
    }
  }

  /** As in Playwright, only a reset connection is tried again. */
  async #sendWithRetries(data: RequestData, maxRetries: number, signal: AbortSignal): Promise<RawResponse> {
    for (let attempt = 0; ; attempt++) {
      try {
        return await this.send(data, signal);
      } catch (error) {
        if (attempt >= maxRetries || (error as NodeJS.ErrnoException).code !== 'ECONNRESET') throw error;
        await sleep(250 * 2 ** attempt, undefined, { signal });
      }
    }
  }
}
