import { tellOfFault } from './fault';
import { holdsHttpClients } from './http-client';
import type { Identity } from './identity';
import { holdsFetch } from './undici';

let holdsHttp: boolean | undefined;

/**
 * The hook holds requests through internals of Node. On a version where one has moved they would leave unseen,
 * so each test that this process serves is failed. Undefined if all is well.
 */
export function tellOfLostSeams(identity: Identity): Promise<unknown> | undefined {
  if (Reflect.has(globalThis, 'Bun') || Reflect.has(globalThis, 'Deno')) return undefined;
  holdsHttp ??= holdsHttpClients();
  const lost = [...(holdsFetch() ? [] : ['fetch']), ...(holdsHttp ? [] : ['node:http'])];
  if (lost.length === 0) return undefined;
  const message =
    `routewright: the hook cannot hold the requests of ${lost.join(' or ')} on Node ${process.version}, so they would ` +
    'get past the mocks. Update routewright, or run the app on a version of Node that its compatibility page lists.';
  return tellOfFault(identity, message);
}
