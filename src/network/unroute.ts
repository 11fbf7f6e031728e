import { isDeepStrictEqual } from 'node:util';
import { checkOptions, oneOf } from '../checks/options';
import { CallSite } from '../playwright/call-site';
import type { MockEntry } from '../router/mock-entry';
import type { Session } from '../session/session';

export async function unroute(session: Session, mocks: MockEntry[], match: unknown, answer: unknown): Promise<void> {
  const chosen = mocks.filter(({ definition: { given } }) => {
    return given && sameMatch(given.match, match) && (answer === undefined || isDeepStrictEqual(given.answer, answer));
  });
  await Promise.all(chosen.map((mock) => session.router.remove(mock)));
}

export async function unrouteAll(
  session: Session,
  mocks: MockEntry[],
  options: { behavior?: string } = {},
): Promise<void> {
  const site = new CallSite();
  site.run(() => checkOptions({ behavior: oneOf('wait', 'ignoreErrors', 'default') }, options));
  const running = mocks.flatMap((mock) => [...mock.running]);
  if (options.behavior === 'ignoreErrors') for (const invocation of running) invocation.ignoreErrors = true;
  await Promise.all(mocks.map((mock) => session.router.remove(mock)));
  if (options.behavior === 'wait') await Promise.all(running.map(({ done }) => done));
}

/** A `URLPattern` has no own properties, so any two would count as deeply equal. */
function sameMatch(left: unknown, right: unknown): boolean {
  const isPattern = typeof left === 'object' && left !== null && 'pathname' in left;
  return isPattern ? left === right : isDeepStrictEqual(left, right);
}
