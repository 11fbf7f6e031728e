import { type HeaderList, headerValue, toHeaderRecord, withoutHeaders } from '../../http/headers';
import { isFeed, type WholeResponse } from '../../http/raw-response';
import { gapForHeader, type RequestData } from '../../http/request-data';
import { MAX_TAPPED_BYTES } from '../../wire';
import type { Asset, AssetStore } from './asset-store';
import { asksForValidation, directivesOf, freshUntil } from './freshness';

export type Head = Omit<WholeResponse, 'body'>;

const OF_THE_BODY = ['content-length', 'content-encoding', 'content-range', 'etag'];
const IS_PUBLIC = /(^|,)\s*public\s*(,|$)/i;

/** What the cache knows of a request beyond its URL and headers. */
export interface Asker {
  audience: string;
  hasCredentials: boolean;
  /** Whether the answer may be made of what a mock gave the app's server. To be asked once it has come. */
  mayHoldAMock(): boolean;
  /** Notes for the report that the cache has answered. */
  onHit(how: 'fresh' | 'revalidated'): void;
}

/** One request's dealings with the cache, by the rules of RFC 9111. */
export class Lookup {
  /** Set if the server need not be asked. */
  readonly fresh: WholeResponse | undefined;
  /** The headers to add otherwise. */
  readonly conditions: Record<string, string>;
  readonly #store: AssetStore;
  readonly #data: RequestData;
  readonly #asker: Asker;
  readonly #found: Asset | undefined;
  readonly #askedAt = Date.now();

  constructor(store: AssetStore, data: RequestData, asker: Asker) {
    this.#store = store;
    this.#data = data;
    this.#asker = asker;
    const found = store.at(data.url).find((asset) => this.#isFor(asset) && this.#mayShare(asset.response.headers));
    this.#found = found;
    const isFresh = found !== undefined && Date.now() < found.freshUntil;
    this.fresh = isFresh && !asksForValidation(data.headers) ? found.response : undefined;
    this.conditions = found && !this.fresh ? conditionsFor(found.response.headers) : {};
    if (this.fresh) asker.onHit('fresh');
  }

  /** What to give the browser if this is the server's word that what is kept still holds. */
  confirmedBy({ status, headers }: Head, { mayHideCookies = false } = {}): WholeResponse | undefined {
    if (status !== 304 || Object.keys(this.conditions).length === 0) return undefined;
    const old = this.#found!.response;
    const news = withoutHeaders(headers, ...OF_THE_BODY);
    const response = {
      ...old,
      headers: [...withoutHeaders(old.headers, 'age', 'date', ...news.map(([name]) => name)), ...news],
    };
    // A 304 that may have set a cookie is no leave to stop asking.
    if (this.wants(response)) this.keep(response, mayHideCookies ? this.#found!.freshUntil : undefined);
    this.#asker.onHit('revalidated');
    return response;
  }

  /** Whether the server's answer is one to keep. It outdates what was kept either way. */
  wants({ status, headers }: Head): boolean {
    const { url } = this.#data;
    if (this.#found)
      this.#store.set(
        url,
        this.#store.at(url).filter((asset) => asset !== this.#found),
      );
    const record = toHeaderRecord(headers);
    // A browser always asks for the same encodings, so it does not matter that we cannot see which.
    const isUnseen = (name: string): boolean =>
      name !== 'accept-encoding' && gapForHeader(this.#data, name) !== undefined;
    if (status !== 200 || !this.#mayShare(headers)) return false;
    // An answer from the cache would skip what these do to the context.
    if ('set-cookie' in record || 'clear-site-data' in record) return false;
    if (variesBy(headers).some((name) => name === '*' || isUnseen(name))) return false;
    if (isFeed(record['content-type']) || Number(record['content-length']) > MAX_TAPPED_BYTES) return false;
    const directives = [...directivesOf(headers), this.#data.headers['cache-control'] ?? ''];
    if (directives.some((directive) => /no-store|^private/i.test(directive))) return false;
    return Date.now() < freshUntil(headers, this.#askedAt) || Object.keys(conditionsFor(headers)).length > 0;
  }

  /** For an answer that it wants, once all of that has come. */
  keep(response: WholeResponse, until = freshUntil(response.headers, this.#askedAt)): void {
    if (response.body.length > MAX_TAPPED_BYTES || this.#asker.mayHoldAMock()) return;
    const { url, headers } = this.#data;
    const varied = Object.fromEntries(variesBy(response.headers).map((name) => [name, headers[name]]));
    const others = this.#store.at(url).filter((asset) => !this.#isFor(asset));
    this.#store.set(url, [{ audience: this.#asker.audience, varied, freshUntil: until, response }, ...others]);
  }

  #isFor({ audience, varied }: Asset): boolean {
    return (
      audience === this.#asker.audience &&
      Object.entries(varied).every(([name, value]) => this.#data.headers[name] === value)
    );
  }

  #mayShare(headers: HeaderList): boolean {
    if (!this.#asker.hasCredentials) return true;
    return headers.some(([name, value]) => name === 'cache-control' && IS_PUBLIC.test(value));
  }
}

function variesBy(headers: HeaderList): string[] {
  return headers.flatMap(([name, value]) =>
    name === 'vary'
      ? value
          .toLowerCase()
          .split(/[\s,]+/)
          .filter(Boolean)
      : [],
  );
}

/** A date counts only in seconds, so it proves nothing of a file that had changed just before it was sent. */
function conditionsFor(headers: HeaderList): Record<string, string> {
  const [tag, modified, date] = ['etag', 'last-modified', 'date'].map((name) => headerValue(headers, name));
  if (tag) return { 'if-none-match': tag };
  return modified && Date.parse(date ?? '') - Date.parse(modified) >= 1000 ? { 'if-modified-since': modified } : {};
}
