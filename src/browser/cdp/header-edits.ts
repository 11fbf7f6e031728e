import { keepBrowserOwned } from '../../http/browser-headers';
import { lowerCaseNames } from '../../http/headers';
import type { RequestData } from '../../http/request-data';
import type { Exchange } from '../../router/exchange';

type Edits = Record<string, string | undefined>;

/** After a redirect Chromium goes back to the headers that the page gave. This removes and changes them again. */
export class HeaderEdits {
  readonly #edits = new WeakMap<Exchange, Edits>();
  /** Each request that got back a lost value, with the request as it was paused. */
  readonly #restored = new WeakMap<RequestData, RequestData>();

  /** Notes how a request differs as it leaves. Returns whether the target of a redirect would have to be edited. */
  note(exchange: Exchange, sent: RequestData): boolean {
    const { headers } = exchange.data;
    const kept = sent.headers === headers ? headers : keepBrowserOwned(headers, sent.headers);
    const differing = Object.keys(headers).filter((name) => kept[name] !== headers[name]);
    const edits = { ...this.#before(exchange), ...Object.fromEntries(differing.map((name) => [name, kept[name]])) };
    this.#edits.set(exchange, edits);
    return Object.keys(edits).length > 0;
  }

  /** A paused request as the mocks should see it. */
  applyTo(exchange: Exchange, paused: RequestData): RequestData {
    const edits = Object.entries(this.#before(exchange) ?? {}).filter(([name]) => name in paused.headers);
    // Chromium shows a paused value that is not UTF-8 as empty, while Playwright may have reported it whole.
    const lost = Object.entries(exchange.data.headers).filter(
      ([name, value]) => paused.headers[name] === '' && value !== '',
    );
    if (edits.length + lost.length === 0) return paused;
    const data = {
      ...paused,
      headers: lowerCaseNames({ ...paused.headers, ...Object.fromEntries([...lost, ...edits]) }),
    };
    if (edits.length === 0) this.#restored.set(data, paused);
    return data;
  }

  /** What to tell the browser to send. It needs no word of a value that only we were missing. */
  outgoing(data: RequestData): RequestData {
    return this.#restored.get(data) ?? data;
  }

  #before({ redirectedFrom }: Exchange): Edits | undefined {
    return redirectedFrom && (this.#edits.get(redirectedFrom) ?? this.#before(redirectedFrom));
  }
}
