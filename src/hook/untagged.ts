import { ACTION_HEADER, DETAIL_HEADER, FROM_NEXT_DEV, UNTAGGED_PATH } from '../wire';
import { type Identity, screeningTests } from './identity';
import { mayBeUpdateCheck } from './next/process';
import { raise } from './own-errors';
import { call, unreachable } from './proxy-client';
import { remember } from './refusals';
import { settings } from './settings';

/**
 * For a request that no test caused. Resolves to the error that it is to fail with, if the app's environment or a
 * running strict test is against it. Undefined if there is nobody to ask, and it may leave at once.
 */
export function screenUntagged(method: string, url: URL): Promise<Error | undefined> | undefined {
  const port = url.port || (/^(https|wss):/.test(url.protocol) ? 443 : 80);
  if ([url.hostname, `${url.hostname}:${port}`].some((name) => settings.untaggedHosts.includes(name))) return undefined;
  if (!settings.blockUntagged && screeningTests.size === 0) return undefined;
  const asking = [...screeningTests].map((identity) => isBlockedBy(identity, method, url));
  return Promise.all(asking).then((answers) => {
    if (answers.includes(true)) return blocked(`${method} ${url.origin}${url.pathname}`, 'a strict test is running');
    if (settings.blockUntagged) return blocked(remember('untagged', method, url), 'ROUTEWRIGHT_UNTAGGED is "block"');
    return undefined;
  });
}

function blocked(request: string, why: string): Error {
  const message = `routewright: ${request} was blocked, as no test caused it and ${why}.`;
  return raise(Object.assign(new Error(message), { code: 'ERR_ROUTEWRIGHT_BLOCKED' }), undefined);
}

/** Nothing tells the hook that a test has ended, but that it no longer answers. */
function isBlockedBy(identity: Identity, method: string, url: URL): Promise<boolean> {
  return new Promise((resolve) => {
    const forget = (error?: Error): void => {
      screeningTests.delete(identity);
      identity.refusal ??= unreachable(identity, error);
      resolve(false);
    };
    const detail = mayBeUpdateCheck(url) ? FROM_NEXT_DEV : '';
    const target = encodeURIComponent(`${method} ${url.origin}${url.pathname}${url.search}`);
    const request = call(identity, 'GET', UNTAGGED_PATH + target, [DETAIL_HEADER, detail]);
    request.on('error', forget).on('response', (response) => {
      const action = response.on('error', () => {}).resume().headers[ACTION_HEADER];
      if (action === 'pass' || action === 'abort') resolve(action === 'abort');
      else forget();
    });
    request.end();
  });
}
