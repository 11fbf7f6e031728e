import { parseForm } from '../../http/form';
import { isRecord } from '../../http/json';
import { formatValue } from '../../http/masking/format-value';
import { type RequestData, statedContentOf } from '../../http/request-data';
import { escapeGlob } from '../../matchers/glob-tokens';
import type { Outline } from '../../matchers/url';
import { checkParameters } from './check/check-request';
import type { ApiDocument } from './document/load-document';
import type { Call, Operation } from './document/operation';

/** A variable with a list of values stands for each of them, up to this many addresses for one server. */
const MAX_ADDRESSES = 100;

/** Where an API lives. `origin` is undefined for a relative server when there is no `baseURL`. */
interface Base {
  origin: string | undefined;
  path: string;
}

/** A document at its addresses: it tells which URLs are the API's, and which operation each is. */
export class ApiSite {
  readonly document: ApiDocument;
  readonly #bases = new Map<unknown, Base[]>();
  readonly #all: Base[];
  readonly #isApp: (url: string) => boolean;
  /** A request is asked about several times in a row. */
  #last: { key: string; calls: Call[] } | undefined;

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

  /** The operations that a URL's path fits equally well. */
  callsOf(url: string, method: string): Call[] {
    const key = `${method} ${url}`;
    if (this.#last?.key !== key) {
      const calls = this.#find(url, method);
      this.#last = { key, calls: calls.length === 0 && method === 'HEAD' ? this.#find(url, 'GET') : calls };
    }
    return this.#last.calls;
  }

  /** The one of those that the rest of the request fits best. */
  callOf(data: RequestData): Call | undefined {
    const calls = this.callsOf(data.url, data.method);
    if (calls.length < 2) return calls[0];
    const url = new URL(data.url);
    const form = parseForm(statedContentOf(data).bytes, data.headers['content-type']) ?? [];
    const sent = [...url.searchParams, ...form];
    const has = ([name, value]: [string, string]): boolean =>
      [...sent, [name, data.headers[name.toLowerCase()]]].some(
        ([key, given]) => key === name && (value ? given === value : given !== undefined),
      );
    // A missing value all but rules an operation out, and a missing name only breaks a tie.
    const scoreOf = (mark: [string, string]): number => {
      if (has(mark)) return 1;
      return mark[1] ? -100 : -0.1;
    };
    const measures: ((call: Call) => number)[] = [
      ({ operation }) => operation.path.marks.reduce((sum, mark) => sum + scoreOf(mark), 0),
      ({ operation }) => Number(operation.path.endsInSlash === url.pathname.endsWith('/')),
      (call) => -(call.operation.sources.references.unlessFlawed(() => checkParameters(call, data).faults.length) ?? 0),
    ];
    return measures.reduce(best, calls)[0];
  }

  outlinesOf(operation?: Operation): Outline[] {
    const bases = operation ? this.#bases.get(operation.servers)! : this.#all;
    return bases.map(({ origin, path }) => ({
      start: origin === undefined ? '' : origin + path,
      within: operation?.path.literal ?? '',
    }));
  }

  /** The first address that an operation's path lies under. */
  baseOf(operation: Operation): string {
    const [base] = this.#bases.get(operation.servers)!;
    return (base?.origin ?? '') + (base?.path ?? '');
  }

  /** Roughly the URLs of an operation, for explaining a near miss. */
  globOf(operation: Operation): string {
    const [base] = this.#bases.get(operation.servers)!;
    return (base?.origin ?? '**') + escapeGlob(base?.path ?? '') + operation.path.glob;
  }

  #find(url: string, method: string): Call[] {
    const calls: Call[] = [];
    const paths = new Map(
      [...this.#bases].map(([servers, bases]) => [servers, bases.flatMap((base) => this.#under(base, url) ?? [])]),
    );
    for (const operation of this.document.operations.all) {
      if (calls[0] && operation.path.rank !== calls[0].operation.path.rank) break;
      if (operation.method !== method || (calls[0] && operation.path.skeleton !== calls[0].operation.path.skeleton))
        continue;
      const params = paths
        .get(operation.servers)!
        .map((path) => operation.paramsIn(path))
        .find(Boolean);
      if (params) calls.push({ operation, params });
    }
    return calls;
  }

  #under({ origin, path }: Base, url: string): string | undefined {
    if (origin === undefined ? !url.startsWith('http') || !this.#isApp(url) : !url.startsWith(origin)) return undefined;
    const parsed = new URL(url);
    const isUnder = (origin ?? parsed.origin) === parsed.origin && `${parsed.pathname}/`.startsWith(`${path}/`);
    return isUnder ? parsed.pathname.slice(path.length) : undefined;
  }
}

function best(calls: Call[], measure: (call: Call) => number): Call[] {
  const scores = calls.length > 1 ? calls.map(measure) : [0];
  const top = Math.max(...scores);
  return calls.filter((_call, index) => scores[index] === top);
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
