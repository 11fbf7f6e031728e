import type { BrowserContext } from '@playwright/test';
import { keepBrowserOwned } from '../../http/browser-headers';
import { lowerCaseNames, omitHeaders } from '../../http/headers';
import type { RequestData } from '../../http/request-data';
import { sameOrigin } from '../../http/urls';
import type { Exchange } from '../../router/exchange';
import { cookieHeader } from '../browser-upstream';

type Edits = Record<string, string | undefined>;

/** The browser knows nothing of what a mock changed in a request. This does for the change what the browser would have. */
export class HopEdits {
  readonly #context: BrowserContext;
  readonly #edits = new WeakMap<Exchange, Edits>();

  constructor(context: BrowserContext) {
    this.#context = context;
  }

  /** The target of a redirect, with the headers as they were changed on the way there. */
  applyTo({ redirectedFrom }: Exchange, data: RequestData): RequestData {
    const edits = redirectedFrom && this.#edits.get(redirectedFrom);
    if (!edits) return data;
    const dropped = sameOrigin(redirectedFrom.data.url, data.url) ? [] : ['authorization'];
    if (data.method !== redirectedFrom.data.method)
      dropped.push('content-type', 'content-encoding', 'content-language');
    const kept = Object.entries(edits).filter(([name]) => !dropped.includes(name));
    return { ...data, headers: lowerCaseNames({ ...data.headers, ...Object.fromEntries(kept) }) };
  }

  /** A changed request as it is to leave. `sent` is what came from the browser. */
  async outgoing(exchange: Exchange, sent: RequestData, changed: RequestData): Promise<RequestData> {
    let headers = keepBrowserOwned(sent.headers, changed.headers);
    const names = Object.keys({ ...sent.headers, ...headers }).filter((name) => headers[name] !== sent.headers[name]);
    if (names.length > 0) this.#edits.set(exchange, Object.fromEntries(names.map((name) => [name, headers[name]])));
    if (!sameOrigin(changed.url, sent.url)) {
      const cookie = await cookieHeader(this.#context, changed.url);
      headers = { ...omitHeaders(headers, 'host', 'cookie'), ...(cookie && { cookie }) };
    }
    return { ...changed, headers };
  }
}
