import { tellOfFault } from '../fault';
import { processIdentity } from '../identity';

/** Fails the running test, or the server's start. Returns the same as an error. */
export function failForWorkers(why: string): Error {
  const message =
    `The requests of the app's Cloudflare Worker cannot meet the mocks or strict mode, as ${why}. ` +
    'Start it by wrangler dev, the Vite plugin or the miniflare package, in a version that docs/reference/servers.md names.';
  if (processIdentity) void tellOfFault(processIdentity, message);
  return new Error(message);
}
