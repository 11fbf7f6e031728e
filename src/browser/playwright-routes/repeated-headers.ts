import { omitHeaders } from '../../http/headers';
import type { RequestData } from '../../http/request-data';
import { droppedBetween } from '../hop-edits';

type Hop = Pick<RequestData, 'url' | 'method'>;

/**
 * Playwright puts the headers that a route gave it on every later hop of a redirect, also those that the browser has
 * dropped on the way, such as `authorization` at another origin. The holder takes them off again.
 * It goes by the key that all hops share, as Playwright does not always report them.
 */
export class RepeatedHeaders {
  readonly #byKey = new Map<string, { headers: Record<string, string>; hops: Hop[] }>();

  given(key: string, first: Hop, headers: Record<string, string>): void {
    this.#byKey.set(key, { headers, hops: [first] });
  }

  /** To be called for each hop as it comes to the holder. */
  takeOff(key: string | undefined, data: RequestData): RequestData {
    const given = key === undefined ? undefined : this.#byKey.get(key);
    if (!given) return data;
    const dropped = given.hops.flatMap((hop) => droppedBetween(hop, data));
    given.hops.push({ url: data.url, method: data.method });
    const repeated = dropped.filter((name) => name in data.headers && data.headers[name] === given.headers[name]);
    return repeated.length > 0 ? { ...data, headers: omitHeaders(data.headers, ...repeated) } : data;
  }
}
