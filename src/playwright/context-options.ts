import type { APIRequestContext, BrowserContext, BrowserContextOptions } from '@playwright/test';
import { serverSideOf } from './request-id';

/** The options that a context was made with. Playwright has no public way to ask. */
export function optionsOf(context: BrowserContext): BrowserContextOptions {
  return (Reflect.get(context, '_options') as BrowserContextOptions | undefined) ?? {};
}

/** Whether Playwright keeps this context open for the next test, as for component tests and in UI mode. */
export function isReused(context: BrowserContext): boolean {
  return Reflect.get(context, '_forReuse') === true;
}

type Credentials = { username: string; password: string; origin?: string; send?: string };

/** What decides how a context reaches the network. Certificates have been read from their files. */
export interface NetworkSettings extends Pick<
  BrowserContextOptions,
  'proxy' | 'ignoreHTTPSErrors' | 'clientCertificates' | 'userAgent'
> {
  httpCredentials?: Credentials | Credentials[];
  baseURL?: string;
  maxRedirects?: number;
  extraHTTPHeaders?: { name: string; value: string }[];
}

const asked = new WeakMap<APIRequestContext, NetworkSettings>();

/** Keeps what the user asked for, of a context that was made with other settings. */
export function noteAskedSettings(client: APIRequestContext, settings: NetworkSettings): void {
  asked.set(client, settings);
}

/**
 * The settings of a context, with the proxy of its browser. Only the object on Playwright's server side has them,
 * so this is undefined for a remote browser.
 */
export function networkSettingsOf(client: APIRequestContext): NetworkSettings | undefined {
  const settings = serverSideOf<{ _defaultOptions?(): NetworkSettings }>(client)?._defaultOptions?.();
  return settings && { ...settings, ...asked.get(client) };
}
