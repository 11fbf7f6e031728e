import type { APIResponse, BrowserContext } from '@playwright/test';
import { READABLE_ENCODINGS } from '../http/encoding';
import { omitHeaders, toHeaderList, withoutHeaders } from '../http/headers';
import { maskUrl } from '../http/masking/masker';
import { bodyToForward, type RequestData } from '../http/request-data';
import { unattributed } from '../playwright/step';
import type { FetchLimits, Upstream } from '../router/verdict';

/**
 * Fetches through the context, for its cookies, proxy and TLS settings. That gives whole bodies only,
 * so an event stream, which may never end, goes through `streaming`.
 */
export function browserUpstream(context: BrowserContext, streaming: Upstream): Upstream {
  const fetch = (data: RequestData, limits: FetchLimits, signal: AbortSignal): Promise<APIResponse> => {
    const options = {
      ...limits,
      signal,
      method: data.method,
      headers: { ...omitHeaders(data.headers, 'host', 'content-length'), 'accept-encoding': READABLE_ENCODINGS },
      data: bodyToForward(data) ?? undefined,
    };
    return unattributed(() => context.request.fetch(data.url, options)).catch((error: Error) => {
      // Playwright's call log lists the request's headers, credentials and all.
      const reason = error.message.split('\nCall log:', 1)[0]!.replace(/^\w+\.\w+: /, '');
      throw new Error(`Could not fetch ${data.method} ${maskUrl(data.url)}: ${reason.trim()}`);
    });
  };

  return {
    fetch,
    async send(data, signal) {
      if (data.headers.accept?.includes('text/event-stream')) return streaming.send(data, signal);
      const response = await fetch(data, { maxRedirects: 0, timeout: 0 }, signal);
      const body = await unattributed(() => response.body());
      unattributed(() => response.dispose()).catch(() => {});
      const stale = data.method === 'HEAD' ? [] : ['content-encoding', 'content-length'];
      const headers = withoutHeaders(toHeaderList(response.headersArray()), ...stale);
      return { status: response.status(), statusText: response.statusText(), headers, body };
    },
  };
}
