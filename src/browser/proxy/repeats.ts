import type { RawResponse } from '../../http/raw-response';
import type { RequestData } from '../../http/request-data';
import type { Exchange } from '../../router/exchange';

/** A browser may answer these by sending the request again, and Playwright then reports the two as one. */
const RETRIED = new Set([401, 408, 421, 425]);

export function isRetried(status: number): boolean {
  return RETRIED.has(status);
}

/** How a request was answered. `response` is undefined if that was by its real server. */
export interface Earlier {
  status: number;
  authorization: string | undefined;
  response: RawResponse | undefined;
}

/** Remembers the answers that the browser may not take for final, until it is known that it has. */
export class Repeats {
  readonly #earlier = new Map<string, Earlier>();

  note(
    data: RequestData,
    status: number,
    response: RawResponse | undefined,
    pairing: Promise<Exchange | undefined>,
  ): void {
    if (!RETRIED.has(status) || (response && !Buffer.isBuffer(response.body))) return;
    const key = `${data.method} ${data.url}`;
    const earlier = { status, response, authorization: data.headers.authorization };
    this.#earlier.set(key, earlier);
    void pairing
      .then((exchange) => exchange?.until(() => exchange.head))
      .then(() => {
        if (this.#earlier.get(key) === earlier) this.#earlier.delete(key);
      });
  }

  /** The answer that this request may be the browser's own reaction to. */
  find({ method, url }: RequestData): Earlier | undefined {
    return this.#earlier.size > 0 ? this.#earlier.get(`${method} ${url}`) : undefined;
  }
}

/** Whether it is certain that the browser has added the credentials that it was asked for. */
export function answersChallenge(earlier: Earlier, { headers: { authorization } }: RequestData): boolean {
  return (
    earlier.status === 401 && !earlier.authorization && /^(Basic|Digest|NTLM|Negotiate) /.test(authorization ?? '')
  );
}
