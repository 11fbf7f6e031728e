import { AsyncLocalStorage } from 'node:async_hooks';
import { PROCESS_PROXY_VARIABLE } from '../wire';
import { settings } from './settings';

/** The proxy of the test that caused the current work. */
export interface Identity {
  host: string;
  port: number;
  /** The token between its slashes. */
  path: string;
  /** The header's value. */
  header: string;
  /** By what the app was serving when it greeted. */
  greetings: Map<string, Promise<void> | 'done'>;
  /** Set when what answers there is not a running test, or no longer. Nothing more is sent there. */
  refusal?: Error;
  /** The notices that it has been sent. */
  told: Set<string>;
}

export const currentIdentity = new AsyncLocalStorage<Identity | undefined>();
/** An id of the incoming request that the current work is for, by which the test tells a redirect's hop from a request like it. */
export const currentCause = new AsyncLocalStorage<string | undefined>();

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
  const identity = {
    host: host.replace(/^\[|\]$/g, ''),
    port: Number(port),
    path,
    header,
    greetings: new Map(),
    told: new Set<string>(),
  };
  const [oldest] = known.values();
  if (oldest && known.size === MAX_KNOWN) {
    known.delete(oldest.header);
    screeningTests.delete(oldest);
  }
  known.set(header, identity);
  return identity;
}

/** The tests that have answered a greeting, and are not known to have ended. */
export function runningTests(): Identity[] {
  return [...known.values()].filter(({ refusal, greetings }) => !refusal && [...greetings.values()].includes('done'));
}

/** The tests on a shared server that have to be asked about a request which no test caused. They may have ended. */
export const screeningTests = new Set<Identity>();

/** A package manager that only starts the server has requests of its own, which are not the app's. */
const isPackageManager = /[\\/](npm|npx|pnpm|pnpx|yarn|corepack)(-cli|-[\d.]+)?(\.[cm]?js)?$/.test(
  process.argv[1] ?? '',
);

/** Set in an `appServer`, all of whose work is the running test's. */
export const processIdentity = isPackageManager ? undefined : parseIdentity(process.env[PROCESS_PROXY_VARIABLE] ?? '');

export function identityNow(): Identity | undefined {
  return processIdentity ?? currentIdentity.getStore();
}

/** False when the work that is running may send what it likes. */
export function isWatched(): boolean {
  return identityNow() !== undefined || settings.blockUntagged || screeningTests.size > 0;
}

export function prefixOf({ host, port, path }: Identity): string {
  return `http://${host.includes(':') ? `[${host}]` : host}:${port}${path}`;
}

/** Where `node:http` is built on `fetch`, the hook's own calls come by again. */
export function isCallToATest(url: string): boolean {
  const prefix = /^http:\/\/[^/]+\/[\da-f]{32}\//.exec(url)?.[0];
  return prefix !== undefined && [...known.values()].some((identity) => prefixOf(identity) === prefix);
}
