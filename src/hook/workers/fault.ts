import { DETAIL_HEADER, FAULT_PATH } from '../../wire';
import { processIdentity } from '../identity';
import { isGranted } from '../proxy-client';

/** Fails the running test, or the server's start. Returns the same as an error. */
export function failForWorkers(why: string): Error {
  const message =
    `The requests of the app's Cloudflare Worker cannot meet the mocks or strict mode, as ${why}. ` +
    'Start it by wrangler dev, the Vite plugin or the miniflare package, in a version that docs/reference/servers.md names.';
  const detail = Buffer.from(JSON.stringify(message)).toString('base64');
  if (processIdentity) void isGranted(processIdentity, FAULT_PATH, 'GET', [DETAIL_HEADER, detail]);
  return new Error(message);
}
