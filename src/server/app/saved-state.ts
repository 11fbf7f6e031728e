import { readFile } from 'node:fs/promises';
import { isLoopback } from '../../http/urls';
import type { SavedState, StorageState } from '../../playwright/storage-state';
import type { PortBlock } from './port-block';
import { listenerOn } from './ports';

interface Home {
  ports: PortBlock;
  origin: string;
  /** The `baseURL` that this server stands in for. */
  replaced: string | undefined;
  hint(message: string): void;
}

/**
 * A browser keeps storage by origin, and so by port. This gives what was saved at another worker's server, or at the
 * `baseURL` of the config, to this worker's. A state that needs no change comes back as it was given.
 */
export async function bringHome(given: StorageState, { ports, origin, replaced, hint }: Home): Promise<StorageState> {
  const state = await read(given);
  if (!state) return given;
  const old =
    replaced && URL.canParse(replaced) && isLoopback(new URL(replaced).hostname) ? new URL(replaced) : undefined;
  const { hostname } = new URL(origin);
  const origins = new Map<string, SavedState['origins'][number]>();
  for (const entry of state.origins) {
    const url = new URL(entry.origin);
    const isHere = isLoopback(url.hostname) || url.hostname === hostname;
    const port = isHere ? await ports.counterpartOf(Number(url.port)) : undefined;
    const moved = port ? Object.assign(url, { port }).origin : entry.origin;
    // What was saved at this very server is the app's for certain, and the other then is not.
    const target = state.origins.some((other) => other.origin === moved) ? entry.origin : moved;
    origins.set(target, { ...entry, origin: target });
    if (
      port === undefined &&
      entry.origin !== old?.origin &&
      isLoopback(url.hostname) &&
      !(await listenerOn(Number(url.port) || 80))
    )
      hint(
        `storageState has data for ${entry.origin}, where nothing listens, and the appServer is at ${origin}. ` +
          `If that data is the app's, save it again under appServer, or set baseURL to ${entry.origin} in the config.`,
      );
  }
  const atOld = state.origins.find((entry) => entry.origin === old?.origin);
  if (atOld && !origins.has(origin)) origins.set(origin, { ...atOld, origin });

  // A cookie knows no port, but `localhost` and 127.0.0.1 are different hosts.
  const copies = state.cookies.flatMap((cookie) =>
    old?.hostname !== hostname && cookie.domain?.replace(/^\./, '') === old?.hostname && old
      ? { ...cookie, domain: hostname }
      : [],
  );
  const astray = state.cookies.find(({ domain = '' }) => isLoopback(domain) && domain !== hostname);
  if (astray && copies.length === 0)
    hint(
      `storageState has cookies for ${astray.domain}, which the appServer at ${origin} does not get. ` +
        `Save it again under appServer, or set appServer.host to '${astray.domain}'.`,
    );
  const isSame =
    copies.length === 0 && String([...origins.keys()]) === String(state.origins.map((entry) => entry.origin));
  return isSame ? given : { ...state, cookies: [...copies, ...state.cookies], origins: [...origins.values()] };
}

/** What cannot be read is left for Playwright to complain of. */
async function read(given: StorageState): Promise<SavedState | undefined> {
  try {
    const state = {
      cookies: [],
      origins: [],
      ...(typeof given === 'string' ? JSON.parse(await readFile(given, 'utf8')) : given),
    } as SavedState;
    return state.origins.every(({ origin }) => URL.canParse(origin)) && state.cookies.every(Boolean)
      ? state
      : undefined;
  } catch {
    return undefined;
  }
}
