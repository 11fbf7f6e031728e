import { DETAIL_HEADER, NOTICE_PATH, type TurnedDown } from '../wire';
import { type Identity, runningTests } from './identity';
import { raise } from './own-errors';
import { call, refused, unreachable } from './proxy-client';

const MAX_REMEMBERED = 10;
/** A request that was turned down longer ago than this is unlikely to be why a test fails. */
const MEMORY = 60_000;

const recent = new Map<string, { notice: TurnedDown; at: number }>();

/** The error for a request of a test that has ended. */
export function refusalFor(identity: Identity, method: string, url: URL): Error | undefined {
  return identity.refusal && testEnded(identity, refused(identity.refusal.message), method, url);
}

export function testEnded(identity: Identity, error: Error, method: string, url: URL): Error {
  identity.refusal ??= error;
  remember('ended', method, url);
  return raise(error, identity);
}

export function remember(why: TurnedDown['why'], method: string, url: URL): string {
  const request = `${method} ${url.origin}${url.pathname}`;
  const key = `${why} ${request}`;
  recent.delete(key);
  recent.set(key, { notice: { why, request }, at: performance.now() });
  if (recent.size > MAX_REMEMBERED) recent.delete(recent.keys().next().value!);
  for (const identity of runningTests()) void tellOfRefusals(identity);
  return request;
}

/** Such a request may be why another test fails, so each is told of them. */
export function tellOfRefusals(identity: Identity): Promise<void> | undefined {
  const news = [...recent].filter(([key, { at }]) => !identity.told.has(key) && performance.now() - at < MEMORY);
  if (news.length === 0) return undefined;
  for (const [key] of news) identity.told.add(key);
  const detail = Buffer.from(JSON.stringify(news.map(([, { notice }]) => notice))).toString('base64');
  return new Promise((resolve) => {
    const request = call(identity, 'GET', NOTICE_PATH, [DETAIL_HEADER, detail]);
    request
      .on('error', () => resolve())
      .on('response', (response) => {
        response.on('error', () => {}).resume();
        if (response.statusCode === 403) identity.refusal ??= unreachable(identity);
        resolve();
      });
    request.end();
  });
}
