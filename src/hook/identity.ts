import { AsyncLocalStorage } from 'node:async_hooks';
import { settings } from './settings';

/** The proxy of the test that caused the current work. */
export interface Identity {
  host: string;
  port: number;
  /** The token between its slashes. */
  path: string;
  greeting?: Promise<void>;
  greeted?: boolean;
  /** Set when what answered the greeting was not a running test. Nothing more is sent there. */
  refusal?: Error;
}

export const currentIdentity = new AsyncLocalStorage<Identity | undefined>();

const PROXY_URL = /^http:\/\/(\[[\da-f:]+\]|[\w.-]+):(\d{1,5})(\/[\da-f]{32}\/)$/;
const LOOPBACK = /^(localhost|127(\.(25[0-5]|2[0-4]\d|1?\d?\d)){3}|\[::1\])$/;
const MAX_KNOWN = 256;

const known = new Map<string, Identity>();
let warned = false;

/** Anyone who can reach the app can send this header, so it is obeyed only in its exact form and for trusted hosts. */
export function parseIdentity(header: string): Identity | undefined {
  const cached = known.get(header);
  if (cached) return cached;
  const [, host = '', port, path = ''] = PROXY_URL.exec(header.replace(/%(3A|2F|5B|5D)/gi, decodeURIComponent)) ?? [];
  if (!port || Number(port) > 65_535) return undefined;
  if (!LOOPBACK.test(host) && !settings.proxyHosts.includes(host.toLowerCase())) {
    if (!warned)
      console.warn(
        `routewright: ignoring a proxy on ${host}. If that is your test machine, add it to ROUTEWRIGHT_PROXY_HOSTS.`,
      );
    warned = true;
    return undefined;
  }
  const identity = { host: host.replace(/^\[|\]$/g, ''), port: Number(port), path };
  if (known.size === MAX_KNOWN) known.delete(known.keys().next().value!);
  known.set(header, identity);
  return identity;
}

/** The error for a request that may neither be sent nor be put to a test. */
export function refusalFor(identity: Identity | undefined, method: string, url: URL): Error | undefined {
  if (identity) return identity.refusal;
  if (settings.untaggedHosts.includes(url.hostname) || settings.untaggedHosts.includes(url.host)) return undefined;
  const message = `routewright: ${method} ${url.origin}${url.pathname} was blocked, as no test caused it and ROUTEWRIGHT_UNTAGGED is "block".`;
  return Object.assign(new Error(message), { code: 'ERR_ROUTEWRIGHT_BLOCKED' });
}
