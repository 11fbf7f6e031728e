import { randomUUID } from 'node:crypto';
import type { Matcher } from '../../matchers/matcher';
import type { ServerSession } from '../server-session';

// What a test has to say of requests of which only the origin is known.

export function mayMock({ router }: ServerSession, origin: string): boolean {
  return router.stack.some(({ matcher }) => matcher.mayMatchSome('server', `${origin}/`));
}

export function mayAllow({ router, appOrigins, allowsOnlyTheApp }: ServerSession, origin: string): boolean {
  if (allowsOnlyTheApp) return appOrigins.includes(origin);
  return router.policy.allowed.some((matcher) => matcher.mayMatchSome('server', `${origin}/`));
}

/** A glob that takes both the root and a random path takes any. There is no knowing that of a RegExp or a function. */
export function surelyAllows({ router, appOrigins, allowsOnlyTheApp }: ServerSession, origin: string): boolean {
  if (allowsOnlyTheApp) return appOrigins.includes(origin);
  const urls = [`${origin}/`, `${origin}/${Array.from({ length: 20 }, () => randomUUID()).join('/')}`];
  const takesAll = (matcher: Matcher): boolean =>
    !matcher.method && (!matcher.url || !!matcher.url.outline) && urls.every((url) => matcher.mustMatch(url, 'GET'));
  return router.policy.allowed.some(takesAll);
}

/** Whether a mock or `allowRequests` spells this origin out, which shows that HTTP is spoken there. */
export function isNamed({ router }: ServerSession, origin: string): boolean {
  return [...router.stack.map(({ matcher }) => matcher), ...router.policy.allowed].some(({ outlines = [] }) =>
    outlines.some(({ start }) => `${start}/`.startsWith(`${origin}/`)),
  );
}
