import { isRecord } from '../../http/json';
import { formatValue } from '../../http/masking/format-value';
import { escapeGlob } from '../../matchers/glob-tokens';
import type { Outline } from '../../matchers/url';
import type { ApiDocument } from './load-document';
import type { Operation } from './operation';

/** A variable with a list of values stands for each of them, up to this many addresses for one server. */
const MAX_ADDRESSES = 100;

/** Where an API lives. `origin` is undefined for a relative server when there is no `baseURL`. */
interface Base {
  origin: string | undefined;
  path: string;
}

/** A request's operation, and the parameters in its path as they were sent. */
export interface Call {
  operation: Operation;
  params: Record<string, string>;
}

/** A document at its addresses: it tells which URLs are the API's, and which operation each is. */
export class ApiSite {
  readonly document: ApiDocument;
  readonly #bases = new Map<unknown, Base[]>();
  readonly #all: Base[];
  readonly #isApp: (url: string) => boolean;
  /** A request is asked about several times in a row. */
  #last: { key: string; call: Call | undefined } | undefined;

  /** `baseUrl` replaces the document's servers. `app` is what a relative one is relative to. */
  constructor(
    document: ApiDocument,
    baseUrl: string | undefined,
    app: { baseURL: string | undefined; includes(url: string): boolean },
  ) {
    this.document = document;
    this.#isApp = app.includes;
    const given = baseUrl === undefined ? undefined : basesOf(baseUrl, app.baseURL);
    if (given?.length === 0)
      throw new TypeError(`baseUrl must be an http or https URL, or a path, received ${formatValue(baseUrl)}.`);
    for (const servers of document.operations.serverLists) {
      this.#bases.set(servers, given ?? addressesOf(servers).flatMap((address) => basesOf(address, app.baseURL)));
    }
    const all = [...this.#bases.values()].flat();
    this.#all = [...new Map(all.map((base) => [base.origin + base.path, base])).values()].toSorted(
      (a, b) => b.path.length - a.path.length,
    );
  }

  /** The part of a URL's path that lies under the API's address. Undefined for any other URL. */
  pathOf(url: string): string | undefined {
    return this.#all.map((base) => this.#under(base, url)).find((path) => path !== undefined);
  }

  callOf(url: string, method: string): Call | undefined {
    const key = `${method} ${url}`;
    if (this.#last?.key !== key)
      this.#last = { key, call: this.#find(url, method) ?? (method === 'HEAD' ? this.#find(url, 'GET') : undefined) };
    return this.#last.call;
  }

  outlinesOf(operation?: Operation): Outline[] {
    const bases = operation ? this.#bases.get(operation.servers)! : this.#all;
    return bases.map(({ origin, path }) => ({
      start: origin === undefined ? '' : origin + path,
      within: operation?.path.literal ?? '',
    }));
  }

  /** Roughly the URLs of an operation, for explaining a near miss. */
  globOf(operation: Operation): string {
    const [base] = this.#bases.get(operation.servers)!;
    return (base?.origin ?? '**') + escapeGlob(base?.path ?? '') + operation.path.glob;
  }

  #find(url: string, method: string): Call | undefined {
    const paths = new Map(
      [...this.#bases].map(([servers, bases]) => [servers, bases.flatMap((base) => this.#under(base, url) ?? [])]),
    );
    for (const operation of this.document.operations.all) {
      if (operation.method !== method) continue;
      for (const path of paths.get(operation.servers)!) {
        const params = operation.paramsIn(path);
        if (params) return { operation, params };
      }
    }
    return undefined;
  }

  #under({ origin, path }: Base, url: string): string | undefined {
    if (origin === undefined ? !url.startsWith('http') || !this.#isApp(url) : !url.startsWith(origin)) return undefined;
    const parsed = new URL(url);
    const isUnder = (origin ?? parsed.origin) === parsed.origin && `${parsed.pathname}/`.startsWith(`${path}/`);
    return isUnder ? parsed.pathname.slice(path.length) : undefined;
  }
}

function addressesOf(servers: unknown): string[] {
  const listed = (Array.isArray(servers) ? servers : []).filter(isRecord);
  if (listed.length === 0) return ['/'];
  return listed.flatMap(({ url = '/', variables }) => {
    let addresses = [String(url)];
    for (const [name, variable] of Object.entries(isRecord(variables) ? variables : {})) {
      const values = isRecord(variable)
        ? [...new Set([variable.default, variable.enum].flat())].filter((value) => value !== undefined)
        : [];
      addresses = addresses
        .flatMap((address) => values.map((value) => address.replaceAll(`{${name}}`, String(value))))
        .slice(0, MAX_ADDRESSES);
    }
    return addresses;
  });
}

function basesOf(address: string, baseURL: string | undefined): Base[] {
  if (address.startsWith('//')) return ['https:', 'http:'].flatMap((scheme) => basesOf(scheme + address, baseURL));
  const from = baseURL ?? 'http://unnamed.test';
  const url = URL.canParse(address, from) ? new URL(address, from) : undefined;
  if (!url?.protocol.startsWith('http')) return [];
  return [
    { origin: baseURL || URL.canParse(address) ? url.origin : undefined, path: url.pathname.replace(/\/+$/, '') },
  ];
}
