import type { BrowserContext } from '@playwright/test';
import { headerValue } from '../../http/headers';
import { isSecretName } from '../../http/masking/names';
import type { RequestData } from '../../http/request-data';
import { AS_THE_PAGE_MADE_IT } from '../../http/unseen';
import { optionsOf, settingsOf } from '../../playwright/context-options';
import { watchOffline } from '../../playwright/offline';
import type { Exchange } from '../../router/exchange';
import type { RequestLog } from '../../router/request-log';
import { AssetStore } from './asset-store';
import { Lookup } from './lookup';

const ASSET_TYPE = /^(script|stylesheet|font|image)$/;
/** With these the browser asks for a part, checks a copy of its own, or looks for a new service worker. */
const NOT_FOR_THE_CACHE = /^(range|if-.*|service-worker)$/;
const OF_THE_TEST = /^(x-playwright-proxy$|next-test-)/;

/** Many servers answer to these without a `Vary`: a page's origin, a browser's kind and language, and the headers that a test adds. */
function isTelling(name: string): boolean {
  if (/^(origin|user-agent|accept-language)$/.test(name)) return true;
  return !AS_THE_PAGE_MADE_IT.names.test(name) && !isSecretName(name) && !OF_THE_TEST.test(name);
}

/** One for the process, and so for the worker. */
const store = new AssetStore();

/** A context's way to the assets that earlier tests have loaded. It is asked only of what the mocks and strict mode have let go. */
export class AssetCache {
  readonly stop: () => void;
  readonly #log: RequestLog;
  readonly #isApp: (url: string) => boolean;
  readonly #offline: { readonly isOn: boolean };
  readonly #audience: string;
  readonly #hasCredentials: boolean;
  /** When a request of the app's server was last seen to be under way. */
  #serverActiveAt = -Infinity;

  constructor(context: BrowserContext, log: RequestLog, isApp: (url: string) => boolean) {
    const { proxy, ignoreHTTPSErrors, httpCredentials, clientCertificates } = settingsOf(context);
    const offline = watchOffline(context);
    this.#log = log;
    this.#isApp = isApp;
    this.#offline = offline;
    this.#audience = JSON.stringify([
      optionsOf(context).locale,
      proxy,
      Boolean(ignoreHTTPSErrors),
      clientCertificates?.map(({ origin }) => origin),
    ]);
    this.#hasCredentials = Boolean(httpCredentials ?? clientCertificates?.length);
    log.on('response', this.#onResponse).on('requestfinished', this.#onEnd).on('requestfailed', this.#onEnd);
    this.stop = (): void => {
      offline.stop();
      log.off('response', this.#onResponse).off('requestfinished', this.#onEnd).off('requestfailed', this.#onEnd);
    };
  }

  /** `data` is the request as it is to leave, and `bodies` the form that its holder has them in. Undefined if the cache has no part in it. */
  lookUp(exchange: Exchange, data: RequestData, bodies: 'as sent' | 'decoded'): Lookup | undefined {
    const { resourceType, outcome, walk, native, startedAt } = exchange;
    const { method, url, headers } = data;
    const names = Object.keys(headers);
    if (method !== 'GET' || !ASSET_TYPE.test(resourceType)) return undefined;
    if (outcome === 'modified' || this.#offline.isOn) return undefined;
    if (names.some((name) => NOT_FOR_THE_CACHE.test(name))) return undefined;
    const hasLogin = names.some(isSecretName) || /^\w+:\/\/[^/]*@/.test(native?.url() ?? url);
    return new Lookup(store, data, {
      audience: JSON.stringify([
        this.#audience,
        bodies,
        resourceType,
        Object.entries(headers)
          .filter(([name]) => isTelling(name))
          .toSorted(),
      ]),
      hasCredentials: this.#hasCredentials || hasLogin,
      mayHoldAMock: () => this.#isApp(url) && this.#hasServerSentSince(startedAt),
      onHit: (how) => (walk.cached = how),
    });
  }

  #hasServerSentSince(time: number): boolean {
    return this.#serverActiveAt >= time || [...this.#log.unfinished].some(({ source }) => source === 'server');
  }

  /** A request that may have changed something outdates what is kept for its URL, and for those that its answer names. */
  readonly #onResponse = ({ data, head, outcome, resourceType, source }: Exchange): void => {
    if (outcome === 'mocked' || data.method === 'OPTIONS') return;
    if (/^(GET|HEAD)$/.test(data.method)) {
      // The browser's own cache would now hold this answer, as after a fetch with `cache: 'reload'`.
      if (source === 'browser' && !ASSET_TYPE.test(resourceType)) store.delete(data.url);
      return;
    }
    const named = ['location', 'content-location'].flatMap((name) => headerValue(head!.headers, name) ?? []);
    for (const url of [data.url, ...named]) if (URL.canParse(url, data.url)) store.delete(new URL(url, data.url).href);
  };

  readonly #onEnd = ({ source }: Exchange): void => {
    if (source === 'server') this.#serverActiveAt = Date.now();
  };
}
