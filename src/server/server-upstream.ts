import { setTimeout as sleep } from 'node:timers/promises';
import type { APIResponse } from '@playwright/test';
import { discardBody, readBody } from '../http/body-stream';
import { decodeResponse } from '../http/encoding';
import { headerValue } from '../http/headers';
import type { RawResponse } from '../http/raw-response';
import { followRedirects, MAX_REDIRECTS } from '../http/redirects';
import type { RequestData } from '../http/request-data';
import type { FetchLimits, Upstream } from '../router/verdict';
import { deadlineIn } from '../time/deadline';
import type { Reach } from '../transport/upstream/dial';
import { couldNotFetch } from '../transport/upstream/fetch-errors';
import { acceptingReadable, sendRequest } from '../transport/upstream/send';
import { toApiResponse } from './api-response';

const DEFAULT_TIMEOUT = 30_000;

/** Sends requests from the test process on the server's behalf. */
export class ServerUpstream implements Upstream {
  readonly #tag: (data: RequestData) => RequestData;
  readonly #reach: Reach;

  constructor(tag: (data: RequestData) => RequestData, reach: Reach) {
    this.#tag = tag;
    this.#reach = reach;
  }

  /** Passes the request on as it is. */
  forward(data: RequestData, signal: AbortSignal): Promise<RawResponse> {
    return sendRequest(this.#tag(data), this.#reach, signal);
  }

  send(data: RequestData, signal: AbortSignal): Promise<RawResponse> {
    return this.forward(acceptingReadable(data), signal);
  }

  async fetch(first: RequestData, limits: FetchLimits, gone: AbortSignal): Promise<APIResponse> {
    const { maxRedirects = MAX_REDIRECTS, maxRetries = 0, timeout = DEFAULT_TIMEOUT } = limits;
    const startedAt = Date.now();
    const { signal: deadline, cancel } = deadlineIn(timeout);
    const signal = AbortSignal.any([gone, deadline]);
    try {
      const { url, response } = await followRedirects(first, maxRedirects, async (data) => {
        const hop = await this.#sendWithRetries(data, maxRetries, signal);
        const location = headerValue(hop.headers, 'location');
        return {
          result: { url: data.url, response: hop },
          status: hop.status,
          location,
          discard: () => discardBody(hop.body),
        };
      });
      return toApiResponse(url, response, await readBody(decodeResponse(response).body, signal), startedAt);
    } catch (cause) {
      const isTimeout = deadline.aborted;
      throw couldNotFetch(first, isTimeout ? `Timeout ${timeout}ms exceeded` : (cause as Error).message, {
        cause,
        isTimeout,
        inPlaywright: isTimeout ? `Timeout ${timeout}ms exceeded.` : undefined,
      });
    } finally {
      cancel();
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
