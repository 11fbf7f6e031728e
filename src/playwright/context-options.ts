import type { APIRequestContext, BrowserContext, BrowserContextOptions } from '@playwright/test';
import { type AnyContext, isBrowserContext, isMadeInPublic } from './new-contexts';
import { privateApiGone } from './private-api';
import { serverSideOf } from './request-id';

/**
 * The options that a context was made with. Playwright has no public way to ask.
 * Private API: a context's `_options`. Held by e2e/conformance/unseen, "an adopted route resolves against its own
 * context's baseURL".
 */
export function optionsOf(context: BrowserContext): BrowserContextOptions {
  const options = Reflect.get(context, '_options') as BrowserContextOptions | undefined;
  if (!options) throw privateApiGone('context._options', "to know a context's own settings");
  return options;
}

/**
 * Whether Playwright keeps this context open for the next test, as for component tests and in UI mode.
 * Private API: a context's `_forReuse`. Held by e2e/runner/runner, "a reused page reaches no real host between tests".
 */
export function isReused(context: BrowserContext): boolean {
  const flag: unknown = Reflect.get(context, '_forReuse');
  // Without the flag, that is any context which no public method has made.
  return typeof flag === 'boolean' ? flag : !isMadeInPublic(context);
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
 * Private API: `_defaultOptions()`. Held by e2e/conformance/relays, "a relay uses the context's HTTP proxy".
 */
export function networkSettingsOf(client: APIRequestContext): NetworkSettings | undefined {
  const server = serverSideOf<{ _defaultOptions?(): NetworkSettings }>(client);
  if (!server) return undefined;
  if (!server._defaultOptions) throw privateApiGone('_defaultOptions()', "to know a context's proxy and credentials");
  return { ...server._defaultOptions(), ...asked.get(client) };
}

/** The same as far as it can be known for a remote browser, whose own proxy cannot. */
export function settingsOf(context: AnyContext): NetworkSettings {
  if (isBrowserContext(context)) return networkSettingsOf(context.request) ?? (optionsOf(context) as NetworkSettings);
  const settings = networkSettingsOf(context);
  if (!settings) throw privateApiGone('_connection.toImpl()', "to know an API context's own settings");
  return settings;
}
